"""Finer meshes are integrated in two halves where there is a second core."""
import json
import os
import unittest

from support import NGPSS, Case, circuit, swing


@unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "needs two cores")
class Threads(Case):
    def on_one_core(self, deck, *flags):
        core = {min(os.sched_getaffinity(0))}
        run = self.command(NGPSS, deck, "--json", *flags, preexec_fn=lambda: os.sched_setaffinity(0, core))
        return json.loads(run.stdout)

    def test_halves_give_what_one_core_does(self):
        for name, *flags in [["astable"], ["mixer"], ["rectifier"], ["ring_meyer"], ["colpitts", "--pnoise"],
                             ["ring_div2", "--pnoise"], ["clocked_div2", "--linear-solver", "krylov"],
                             ["mixer", "--memory", "100k"]]:
            with self.subTest(name, flags=flags):
                one, two = self.on_one_core(circuit(name), *flags), self.solve(circuit(name), *flags)
                # The joint is one more step.
                self.assertNotEqual(*([step["steps"] for step in it["newton"]] for it in (one, two)))
                self.assertClose(two["frequency_hz"], one["frequency_hz"],
                                 one["estimated_error"] + two["estimated_error"])
                expected = one["signals"][one["output"]]
                for key in ("mean", "min", "max"):
                    self.assertAlmostEqual(two["signals"][one["output"]][key], expected[key],
                                           delta=swing(expected) * (one["waveform_error"] + two["waveform_error"]))
                if "--pnoise" in flags:
                    self.assertClose(two["pnoise"]["diffusion_s"], one["pnoise"]["diffusion_s"], 1e-3)

    def test_an_orbit_saved_from_halves_has_one_span(self):
        cold = self.solve(circuit("ring_meyer"))
        orbit = self.folder / "ring_meyer.pss/ring_meyer.orbit"
        (span,) = json.loads(orbit.read_text())["mesh"]
        self.assertAlmostEqual(sum(span), 1, delta=1e-12)
        warm = self.on_one_core(circuit("ring_meyer"), "--from", orbit)
        self.assertEqual(warm["newton"][0]["steps"], len(span))
        self.assertClose(warm["frequency_hz"], cold["frequency_hz"], 2e-6)
