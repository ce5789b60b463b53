"""Decks whose answers are known from other programs."""
import csv
import math
import os
from pathlib import Path

from support import ROOT, Case, circuit, swing

ADS_HZ = {"osc1": 896.64032e6, "osc3": 888.59892e6}
TRUE_HZ = {**ADS_HZ, "colpitts": 75766833}


def first_mesh(result):
    """The residuals up to the first that is below 1e-10."""
    residuals = [step["residual"] for step in result["newton"]]
    return residuals[:1 + next(k for k, residual in enumerate(residuals) if residual < 1e-10)]


def iterations_from_1e_3(result):
    return sum(1e-10 <= residual <= 1e-3 for residual in first_mesh(result))


class ReferenceDecks(Case):
    def test_the_table(self):
        with (ROOT / "tests/decks/expected.tsv").open() as table:
            rows = list(csv.DictReader(table, delimiter="\t"))
        for row in rows:
            if "sky130" in row["deck"] and "SKY130" not in os.environ:
                continue
            with self.subTest(row["deck"]):
                flags = ["--pnoise"] * (row["diffusion_s"] != "-")
                result = self.solve(ROOT / "tests/decks" / row["deck"], *flags, status=row["status"])
                if row["status"] != "converged":
                    continue
                signal = result["signals"][row["signal"]]
                vpp, mean = float(row["vpp"]), float(row["mean"])
                self.assertClose(result["frequency_hz"], float(row["frequency_hz"]),
                                 1e-6 * float(row["ppm"]))
                self.assertClose(swing(signal), vpp, 2e-3)
                self.assertAlmostEqual(signal["mean"], mean, delta=1e-4 * max(vpp, abs(mean)))
                if flags:
                    self.assertClose(result["pnoise"]["diffusion_s"], float(row["diffusion_s"]), 0.012)

    def test_ads_frequencies(self):
        for name, frequency in ADS_HZ.items():
            self.assertClose(self.solve(circuit(name), "--accuracy", "1e-8")["frequency_hz"],
                             frequency, 0.03e-6)

    def test_newton_is_quadratic(self):
        for name, most in [("osc1", 3), ("osc3", 3), ("colpitts", 3), ("colpitts_rbm", 4),
                           ("colpitts_ptf", 4), ("ring_meyer", 4)]:
            with self.subTest(name):
                self.assertIn(iterations_from_1e_3(self.solve(circuit(name))), range(1, most + 1))

    def test_any_guess_from_half_to_twice_the_period(self):
        for name, frequency in TRUE_HZ.items():
            for k in range(-4, 5):
                for flags in [[], ["--tstab", 30 * 2 ** (k / 4) / frequency]]:
                    with self.subTest(name=name, k=k, flags=flags):
                        result = self.solve(circuit(name), "--tper", 2 ** (k / 4) / frequency, *flags)
                        self.assertClose(result["frequency_hz"], frequency, 1e-6)

    def test_12_percent_off_after_30_periods(self):
        for name, frequency in TRUE_HZ.items():
            for factor in [0.88, 1.12]:
                with self.subTest(name=name, factor=factor):
                    result = self.solve(circuit(name), "--tper", factor / frequency,
                                        "--tstab", 30 / frequency)
                    self.assertEqual(result["abandoned_iterations"], 0)
                    self.assertLessEqual(len(first_mesh(result)) - 1, 6)

    def test_multiple_shooting(self):
        for name, frequency in TRUE_HZ.items():
            self.assertClose(self.solve(circuit(name), "--segments", 5)["frequency_hz"], frequency, 1e-6)

    def test_second_multipliers(self):
        for name, expected, digit in [("osc1", 0.845216, 1e-6), ("coupled_pair", 0.996034, 1e-6),
                                      ("vdp_mu1", 8.5969e-4, 1e-8)]:
            floquet = self.solve(circuit(name), "--accuracy", digit)["floquet"]
            self.assertAlmostEqual(math.hypot(*floquet["multipliers"][1]), expected, delta=digit)
            self.assertTrue(floquet["stable"])

    def test_the_phase_multiplier_tends_to_one(self):
        def error(name, *flags):
            return self.solve(circuit(name), *flags)["floquet"]["phase_multiplier_error"]
        self.assertLess(error("colpitts_rbm"), 1e-4)
        self.assertLess(error("colpitts_ptf"), 1e-4)
        # The multipliers get finer meshes of their own, so a rough orbit's is good too.
        rough = error("ring_meyer", "--accuracy", "1e-4")
        self.assertLess(rough, 1e-3)
        self.assertLess(error("ring_meyer", "--accuracy", "1e-8"), rough)

    def test_ngspice_s_own_examples(self):
        folder = Path(os.environ["NGSPICE_EXAMPLES"])
        for name, frequency in [("colpitt_osc", 3.343609e6), ("compl_cross_quad_osc", 559.2102e6),
                                ("ring_osc", 3.848376e9), ("hartley_osc", 122.3294)]:
            with self.subTest(name):
                self.assertClose(self.solve(next(folder.glob(f"{name}*.cir")))["frequency_hz"],
                                 frequency, 1.5e-6)
        self.refused(next(folder.glob("vackar*.cir")), cause="decays", status="no_oscillation")
        self.refused(next(folder.glob("vdp*.cir")), cause="|x|^3", status="no_oscillation")

    def test_rings_with_long_wires(self):
        rings = {}
        exec((ROOT / "bench/rings.py").read_text(), rings)
        for size, frequency in [((11, 10), 720.948e6), ((31, 32), 255.829e6)]:
            deck = self.write("ring.cir", rings["ring"](*size))
            result = self.solve(deck, "--accuracy", "1e-5", "--save", "n0")
            self.assertClose(result["frequency_hz"], frequency, 1e-5)
