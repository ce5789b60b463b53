"""--ngspice, and the files that depend on it."""
import json

from support import ROOT, TANK, Case, circuit


class Releases(Case):
    def test_the_result_names_the_reading(self):
        self.assertEqual(self.solve(TANK)["ngspice"], 46)
        self.assertEqual(self.solve(TANK, "--ngspice", 39)["ngspice"], 39)
        sweep = self.solve(TANK, "--ngspice", 39, "--sweep", "c1=1n,2n")
        self.assertEqual([it["ngspice"] for it in [sweep, *sweep["sweep"]]], [39, 39, 39])
        self.refused(TANK, "--ngspice", 44, cause="must be 46 or 39")

    def test_an_orbit_of_the_other_reading_is_a_guess(self):
        self.solve(TANK, "--ngspice", 39, "-o", "old")
        self.assertEqual(json.loads((self.folder / "old/deck.orbit").read_text())["ngspice"], 39)
        self.assertEqual(self.solve(TANK, "--ngspice", 39, "--from", "old/deck.orbit")["warnings"], [])
        result = self.solve(TANK, "--from", "old/deck.orbit")
        self.assertTrue(result["warm_start"])
        self.assertWarns(result, "ngspice 39's reading")
        self.assertFalse(self.solve(TANK + "r2 out x 1\nr3 x 0 1g\n", "--from", "old/deck.orbit")["warm_start"])

    def test_an_orbit_without_the_key_is_of_39(self):
        stored = ROOT / "tests/stored/1/osc1.orbit"
        self.assertWarns(self.solve(circuit("osc1"), "--from", stored), "ngspice 39's reading")

    def test_a_sweep_takes_up_only_points_of_its_own_reading(self):
        flags = ["--sweep", "c1=1n,2n", "--part", "1/2"]
        self.solve(TANK, *flags)
        self.solve(TANK, *flags, "--ngspice", 39)
        self.assertEqual(len(list(self.folder.glob("deck.pss/deck.sweep.*"))), 2)
