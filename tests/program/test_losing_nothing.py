"""ngpss replaces only its own files, keeps each set whole, and says when its output is lost."""
import csv
import json
import os
import shutil
import subprocess

from support import NGPSS, ROOT, TANK, Case, circuit, read_raw

DIVIDER = "v1 in 0 sin(1 2 1k)\nr1 in out 50\nr2 out 0 50\n"
ALL_FORMATS = ("--format", "raw,csv,qucs")
PAIRS = int(os.environ.get("NGPSS_TEST_PAIRS", 40))


class LosingNothing(Case):
    def files(self, folder="."):
        return {path.name: path.read_bytes() for path in (self.folder / folder).iterdir() if path.is_file()}

    def forget_records(self, folder):
        """Leaves the folder as an earlier release would have."""
        for path in (self.folder / folder).glob(".*.ngpss"):
            path.unlink()

    def test_a_users_files_are_not_removed(self):
        self.stock(TANK, "tran 10n 1u", "v(out)")
        own = {"deck.period.csv": b"time,v(out)\n0,1\n1e-07,2\n", "deck.tran.csv": b"time,v(out)\n0,1\n1,2\n",
               "deck.failed.json": b'{"status": "mine"}', "deck.failed.html": b"<!DOCTYPE html>\n<p>mine",
               "deck.pss.dat": b"<Qucs Dataset 0.0.19>\n", "deck.pnoise.csv": b"frequency,dbc_hz\n1000,-90\n1e4,-99\n",
               "deck.pnoise.raw": (self.folder / "stock.raw").read_bytes()}
        for name, content in own.items():
            self.write(name, content)
        for _ in range(2):
            self.solve(TANK, "-o", ".")
            self.forget_records(".")
        self.assertEqual({name: self.files()[name] for name in own}, own)

    def test_a_users_file_is_not_replaced(self):
        for name in ["json", "html", "orbit", "period.raw", "tran.raw", "sweep.csv", "sweep.json"]:
            flags = ["--sweep", "r1=1,2"] if name.startswith("sweep") else []
            self.write(f"{name}/deck.{name}", '{"mine": 1}')
            self.refused(DIVIDER, "-o", name, *flags, cause=f"deck.{name}: a file is there that ngpss did not write")
            self.assertEqual(self.files(name), {f"deck.{name}": b'{"mine": 1}'})

    def test_a_link_and_a_changed_table_are_the_users(self):
        self.solve(DIVIDER, "--format", "csv")
        table = self.folder / "deck.pss/deck.period.csv"
        table.write_text(table.read_text().replace("v(out)", "measured"))
        self.refused(DIVIDER, "--format", "csv", cause="changed")
        self.solve(DIVIDER)
        self.assertIn("measured", table.read_text())
        self.assertNotIn("deck.spectrum.csv", self.files("deck.pss"))
        (self.folder / "deck.html").symlink_to("deck.pss/deck.html")
        self.refused(DIVIDER, "-o", ".", cause="deck.html")

    def test_a_comparison_keeps_a_users_page(self):
        self.solve(DIVIDER)
        words = [NGPSS, "compare", "deck.pss", "deck.pss/deck.json", "--report"]
        self.write("mine.html", "<p>mine")
        self.assertEqual(self.command(*words, "mine.html").returncode, 2)
        self.assertEqual(self.files()["mine.html"], b"<p>mine")
        self.assertEqual([self.command(*words, "new.html").returncode for _ in range(2)], [0, 0])

    def test_the_last_releases_files_are_known(self):
        shutil.copytree(ROOT / "tests/stored/1", self.folder / "old")
        self.solve(circuit("osc1"), "-o", "old", "--format", "csv")
        self.assertNotIn("osc1.period.raw", self.files("old"))

        self.solve(TANK, "--pnoise", *ALL_FORMATS)
        self.solve(TANK.replace("-2m", "2m"), *ALL_FORMATS, status="no_oscillation")
        self.forget_records("deck.pss")
        self.solve(TANK, "--format", "none", "--no-report")
        self.assertEqual(self.files("deck.pss").keys(), {"deck.json", "deck.orbit", ".deck.ngpss"})
        for _ in range(2):
            self.solve(DIVIDER, "--sweep", "r1=1,2", "-o", "swept")
            self.forget_records("swept")

    def test_results_that_were_moved_or_emptied_are_replaced(self):
        self.solve(DIVIDER, *ALL_FORMATS)
        (self.folder / "deck.pss").rename(self.folder / "moved")
        self.write("moved/deck.json", "")
        self.assertEqual(self.solve(DIVIDER, *ALL_FORMATS, "-o", "moved")["warnings"], [])

    def test_another_decks_results_are_named(self):
        for flags in [[], ["--sweep", "r1=1,2"]]:
            warnings = []
            for place in "aabb":
                self.write(f"{place}/amp.cir", "title\n" + DIVIDER)
                run = self.command("env", "-C", place, NGPSS, "amp.cir", "-o", "../o", "--json", *flags)
                warnings.append(" ".join(json.loads(run.stdout)["warnings"]))
            self.assertEqual([bool(text) for text in warnings], [False, False, True, False])
            self.assertRegex(warnings[2], "results of another deck, .*a/amp.cir")

    def test_two_runs_at_once_leave_one_whole_set(self):
        deck = self.write("deck.cir", "title\n.param a=1\nv1 out 0 sin(0 {a} 1k)\nr1 out 0 1\n")
        for _ in range(PAIRS):
            runs = [subprocess.Popen([NGPSS, deck, "--param", f"a={peak}", "--format", formats, "--no-verify"],
                                     cwd=self.folder, env=self.environment, stdout=subprocess.DEVNULL)
                    for peak, formats in [(1, "raw"), (2, "raw,csv")]]
            self.assertEqual([run.wait() for run in runs], [0, 0])
            files = self.files("deck.pss")
            peak = round(json.loads(files["deck.json"])["signals"]["v(out)"]["max"])
            peaks = [max(read_raw(self.folder / f"deck.pss/deck.{name}.raw")["v(out)"])
                     for name in ["tran", "period", "spectrum"]]
            peaks += [max(float(row["v(out)"]) for row in csv.DictReader(text.decode().splitlines()))
                      for name, text in files.items() if name.endswith(".csv")]
            peaks.append(json.loads(files["deck.orbit"])["high"][0])
            self.assertEqual([round(it) for it in peaks], [peak] * (4 if peak == 1 else 7))
            self.assertEqual([name for name in files if name.startswith(".")], [".deck.ngpss"])

    def test_lost_output_is_a_failure(self):
        self.solve(DIVIDER)
        for words in ["deck.cir", "deck.cir --json", "deck.cir --sweep r1=1,2", "deck.cir --sweep r1=1,2 --json",
                      "check deck.cir", "compare deck.pss deck.pss", "--help"]:
            for sink in [">/dev/full", ">&-"]:
                run = self.command("sh", "-c", f'"$0" {words} {sink}', NGPSS)
                self.assertEqual(run.returncode, 2, words)
                self.assertEqual(run.stderr.count("cannot write to standard output"), 1, run.stderr)

    def test_a_failed_analysis_keeps_the_orbits_files(self):
        deck = self.write("deck.cir", "title\n" + TANK)
        run = self.command(NGPSS, deck, "--spot", "1GHz")
        self.assertEqual(run.returncode, 2)
        self.assertRegex(run.stdout, r"(?s)Frequency +5\.03.*Report +deck\.pss/deck\.html")
        self.assertLessEqual({"deck.json", "deck.orbit", "deck.period.raw"}, self.files("deck.pss").keys())
