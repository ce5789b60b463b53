"""The command line, the summary and the files."""
import csv
import json
import math
import re
import resource

from support import NGPSS, ROOT, TANK, Case, circuit, read_raw, tank_hz

DIVIDER = "v1 in 0 sin(1 2 1k)\nr1 in out 50\nr2 out 0 50\n"


class Files(Case):
    def files(self):
        return {path.name: path.read_bytes() for path in (self.folder / "deck.pss").iterdir()}

    def test_the_summary(self):
        run = self.command(NGPSS, self.write("deck.cir", "title\n" + DIVIDER), "--z0", "50")
        self.assertRegex(run.stdout, r"1\.00000 kHz +1\.0000 V +10\.00 ")
        self.assertIn("Supply power  30.000 mW", run.stdout)
        lines = self.command(NGPSS, circuit("osc3")).stdout.splitlines()
        self.assertLessEqual(len(lines), 24)
        self.assertLessEqual(max(map(len, lines)), 80)

    def test_values_of_flags(self):
        self.assertWarns(self.solve(TANK, "--tper", "200n", "--tstab", "1u"), "--tstab is below")
        self.assertWarns(self.solve(TANK, "--max-iter", "9", "--eps", "1e-5"), "--eps is above")
        for flags in [["--tper", "0"], ["--accuracy", "fine"], ["--max-iter", "0"], ["--harmonics", "1.5"],
                      ["--node", "x"], ["--format", "xls"], ["--save", "x"], ["--speed"], ["--target", "1k"]]:
            self.refused(TANK, *flags, cause=flags[0])

    def test_stock_ngspice_loads_the_raw_files(self):
        for kind in ["raw", "ascii"]:
            result = self.solve(circuit("osc3"), "--pnoise", "--format", kind, "-o", "o")
            signal = result["signals"]["i(vdd)"]
            for name, value, expected in [("period", "vecmax(i(vdd))", signal["max"]),
                                          ("spectrum", "i(vdd)[2]", signal["harmonics"][1]["amplitude"]),
                                          ("tran", "v(vdd)[3]", 2.5),
                                          ("pnoise", "dbc_hz[0]", result["pnoise"]["dbc_hz"][0])]:
                self.write("load.cir", f"load\n.control\nload o/osc3.{name}.raw\nprint {value}\nquit\n.endc\n")
                printed = re.search(r"\S = (\S+)", self.command("ngspice", "-b", "load.cir").stdout)
                self.assertClose(float(printed[1]), expected, 1e-5)

    def test_csv_and_qucs(self):
        self.solve(DIVIDER, "--format", "csv,qucs")
        with (self.folder / "deck.pss/deck.period.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertGreater(len(rows), 500)
        for row in rows:
            self.assertAlmostEqual(float(row["v(out)"]), 0.5 + math.sin(2e3 * math.pi * float(row["time"])), 5)
        names = re.findall(r"<dep (\S+)", (self.folder / "deck.pss/deck.pss.dat").read_text())
        self.assertLessEqual({"out.Vt", "v1.It", "out.Vp", "v1.Ip", "out.Vpa", "v1.Ipa"}, set(names))

    def test_save(self):
        result = self.solve(DIVIDER + ".save v(out) @r1[i]\n")
        self.assertWarns(result, "@r1[i]")
        self.assertEqual(len(result["signals"]), 3)
        for name in ["tran", "period"]:
            self.assertEqual(list(read_raw(self.folder / f"deck.pss/deck.{name}.raw")), ["time", "v(out)"])
        result = self.solve(DIVIDER + ".save v(in)\n", "--save", "out,i(v1)")
        self.assertEqual(list(result["signals"]), ["v(out)", "i(v1)"])

    def test_a_failed_run_leaves_earlier_results_whole(self):
        self.solve(TANK)
        before = self.files()
        self.solve(TANK.replace("-2m", "2m"), status="no_oscillation")
        self.solve(TANK + "q1 out\n", status="bad_input")
        full = self.command(NGPSS, self.write("deck.cir", "title\n" + TANK), "--json",
                            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)))
        self.assertIn("cannot write", json.loads(full.stdout)["message"])
        self.assertEqual({name: text for name, text in self.files().items() if ".failed." not in name}, before)
        self.solve(TANK)
        self.assertEqual(self.files().keys(), before.keys())

    def test_the_deck_is_never_overwritten(self):
        deck = self.write("deck.json", "title\n" + TANK)
        for folder in (".", "new/.."):
            self.refused(deck, "-o", folder, cause="own input")
        self.assertEqual(deck.read_text(), "title\n" + TANK)

    def test_saved_orbits(self):
        cold = self.solve(TANK)
        orbit = self.write("kept.orbit", self.files()["deck.orbit"])
        warm = self.solve(TANK, "--from", orbit, "--pnoise")
        self.assertTrue(warm["warm_start"])
        self.assertLess(len(warm["newton"]), len(cold["newton"]) / 2)
        changed = self.solve(TANK.replace("1n", "1.1n"), "--from", orbit)
        self.assertWarns(changed, "the deck has changed")
        self.assertClose(changed["frequency_hz"], tank_hz(1.1e-9), 1e-6)
        self.refused(TANK + "r2 out 0 1meg\n", "--from", orbit, cause="different circuit")
        self.refused(circuit("osc1"), "--from", orbit, cause="different circuit")
        saved = json.loads(orbit.read_text())
        for change, cause in [({"ngpss_orbit_version": 2}, "version 2"), ({"start": []}, "damaged"),
                              ({"mesh": "x"}, "not a whole saved orbit")]:
            self.refused(TANK, "--from", self.write("bad.orbit", json.dumps(saved | change)), cause=cause)

    def test_files_of_format_1_still_open(self):
        stored = ROOT / "tests/stored/1"
        self.assertTrue(self.solve(circuit("osc1"), "--from", stored / "osc1.orbit")["warm_start"])
        self.assertEqual(self.command(NGPSS, "compare", stored / "osc1.json", "osc1.pss").returncode, 0)
