"""What must not change a result: the number of cores, and the verification before an analysis."""
import os
import unittest

from support import NGPSS, Case, circuit

RUNS = [["astable"], ["mixer"], ["ring_meyer"], ["colpitts", "--pnoise"], ["ring_div2", "--pnoise"],
        ["clocked_div2", "--linear-solver", "krylov"], ["mixer", "--memory", "100k"]]


class Repeatability(Case):
    @unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "needs two cores")
    def test_one_core_and_all_give_the_same_digits(self):
        core = {min(os.sched_getaffinity(0))}
        for name, *flags in RUNS:
            with self.subTest(name, flags=flags):
                command = [NGPSS, circuit(name), "--json", *flags]
                one = self.command(*command, preexec_fn=lambda: os.sched_setaffinity(0, core))
                self.assertEqual(one.returncode, 0)
                self.assertEqual(one.stdout, self.command(*command).stdout)

    def test_the_verification_gives_the_devices_back_as_they_were(self):
        for name in ["astable", "ring_meyer", "ring_div2", "relax_switch", "delay_line", "colpitts_ptf",
                     "wien_opamp", "schmitt_rc", "triangle"]:
            with self.subTest(name):
                checked, unchecked = (self.solve(circuit(name), "--pnoise", *flags) for flags in ([], ["--no-verify"]))
                self.assertTrue(checked["verification"]["passed"])
                self.assertAlmostEqual(checked["pnoise"]["spot_dbc_hz"], unchecked["pnoise"]["spot_dbc_hz"], delta=1e-4)
