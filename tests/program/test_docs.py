"""The README's examples run, and the manual keeps up with the program."""
import json
import re
import sys
from pathlib import Path

from manual import python_with_numpy, run_examples
from support import NGPSS, ROOT, Case

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Docs(Case):
    def test_the_readme_s_examples(self):
        for folder in ["circuits", "compare"]:
            (self.folder / folder).symlink_to(ROOT / folder)
        self.environment["PATH"] = f"{Path(NGPSS).parent}:{self.environment['PATH']}"
        examples = re.findall(r"(?m)^    (?:ngpss|scripts/run) (.*)", PAGES[0].read_text())
        self.assertGreater(len(examples), 5)
        for example in examples:
            run = self.command("sh", "-c", "ngpss " + example)
            self.assertEqual(run.returncode, 0, example + run.stderr)

    def test_the_tutorial_and_the_python_page(self):
        (self.folder / "circuits").symlink_to(ROOT / "circuits")
        self.environment.update(PATH=f"{Path(NGPSS).parent}:{self.environment['PATH']}", NGPSS=NGPSS,
                                PYTHONPATH=str(ROOT / "python"))
        for page in ["docs/tutorial.md", "docs/python.md"]:
            run_examples(self, page, python_with_numpy())

    def test_the_map_of_other_simulators_settings_names_real_flags(self):
        usage = self.command(NGPSS, "--help").stdout
        for flag in set(re.findall(r"--[a-z][-a-z0-9]+", (ROOT / "docs/spectre-ads.md").read_text())):
            self.assertRegex(usage, flag + r"\s")

    def test_every_flag_is_in_the_manual_and_the_man_page(self):
        usage = self.command(NGPSS, "--help").stdout + self.command(NGPSS, "compare", "--help").stdout
        manual = "".join(page.read_text() for page in PAGES)
        man_page = (ROOT / "packaging/ngpss.1").read_text().replace("\\-", "-")
        for flag in set(re.findall(r"(?<!=)--[a-z][-a-z0-9]+", usage)):
            self.assertRegex(manual, flag + r"\b", "in the manual")
            self.assertTrue(flag in man_page, flag)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_the_paper_is_reproduced(self):
        run = self.command(sys.executable, "-B", ROOT / "compare/paper/reproduce.py", NGPSS, "paper")
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertIn("| OSC.#1 | 896.62903 | 896.64032 | 896.64032 |", run.stdout)
        self.assertIn("vp.Vpa", (self.folder / "paper/osc3.pss.dat").read_text())
        for case in json.loads((self.folder / "paper/convergence.json").read_text()):
            self.assertAlmostEqual(case["frequency_errors"][0], case["percent_off"] / 100, delta=1e-3)
            self.assertLessEqual(len(case["errors"]), 8)
        for row in run.stdout.splitlines()[-3:]:
            self.assertGreater(float(row.split("|")[-2]), 1.8)
