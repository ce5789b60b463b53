"""The HTML report in a real browser. With SCREENSHOTS set to a folder, it leaves pictures there."""
import math
import os
import re
from pathlib import Path

from browser import Browser
from support import NGPSS, ROOT, TANK, Case, circuit


class Report(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, name):
        """The page's section titles."""
        self.browser.open(self.folder / name)
        self.assertEqual(self.browser.errors(), [])
        self.assertEqual(self.browser.run("return performance.getEntriesByType('resource')"), [])
        self.assertNotRegex(self.browser.run("return document.querySelector('main').innerHTML"), "NaN|undefined")
        if "SCREENSHOTS" in os.environ:
            self.browser.screenshot(Path(os.environ["SCREENSHOTS"]) / f"{Path(name).stem}.png")
        return self.browser.texts("h2")

    def test_a_run_with_noise(self):
        self.solve(circuit("osc3"), "--pnoise", "--node", "vp")
        self.assertEqual(self.show("osc3.pss/osc3.html"),
                         ["One period", "Spectrum", "Phase noise, dBc/Hz", "Noise contributors, dBc/Hz",
                          "Perturbation projection vector", "Start-up", "Convergence", "Floquet multipliers"])
        self.assertRegex(self.browser.texts(".figures b")[0], r"^888\.59\d+ MHz$")

    def test_noise_that_is_left_out_is_named_beside_the_number(self):
        self.solve(TANK + "vg g 0 2\nrd g d 1k\nm<b> d g 0 0 six\n.model six nmos level=6\n", "--pnoise")
        self.show("deck.pss/deck.html")
        figure = next(text for text in self.browser.texts(".figures > div") if text.startswith("Phase noise"))
        self.assertRegex(figure, r"(?s)dBc/HzTOO LOW: .*m<b>.*--add-noise")

    def test_each_outcome_of_the_verification(self):
        self.solve(TANK)
        page = (self.folder / "deck.pss/deck.html").read_text()
        for outcome, text in [('"passed": true, "deviation": 2e-5', "stays on the orbit, to 2e-5"),
                              ('"passed": null, "deviation": null, "reason": "too slow"', "UNCHECKED: too slow"),
                              ('"passed": false, "deviation": 0.1, "reason": "it leaves"', "FAILED: it leaves")]:
            # Of two like keys, the last counts.
            self.write("changed.html", page.replace('"signals": {', f'"verification": {{{outcome}}}, "signals": {{'))
            self.show("changed.html")
            self.assertIn(text, self.browser.texts(".verification")[0])

    def test_picker_cursor_and_zoom(self):
        self.solve("v1 in 0 sin(0 0.5 1k)\nr1 in out 1k\nr2 out 0 1k\n")
        self.show("deck.pss/deck.html")
        self.browser.mouse("input[value='v(in)']", 0, "down", "up")
        self.browser.mouse("section svg", -100)
        source, out, place = self.browser.texts("section:first-child .legend span")
        turns = float(re.fullmatch(r"at (\S+) µs", place)[1]) / 1e3
        for text, name, peak in [(out, "out", 250), (source, "in", 500)]:
            self.assertAlmostEqual(float(re.fullmatch(rf"v\({name}\) (\S+) mV", text)[1]),
                                   peak * math.sin(2 * math.pi * turns), delta=0.01)
        self.assertIn("1 ms", self.browser.texts("section:first-child text"))
        self.browser.mouse("section svg", -100, "down", 0, "up")
        self.assertNotIn("1 ms", self.browser.texts("section:first-child text"))

    def test_a_failed_run_shows_what_was_seen(self):
        self.solve(circuit("two_tanks"), "--max-steps", "8k", status="not_periodic")
        self.assertIn("Start-up", self.show("two_tanks.pss/two_tanks.failed.html"))
        self.assertIn("not_periodic", self.browser.texts("header .bad")[0])

    def test_a_deck_s_text_stays_text(self):
        title = "</script><img src=x onerror=alert(1)><!-- /*data*/ & \"'"
        self.solve(self.write("text.cir", f"{title}\n" + TANK.replace("out", "<b>x")))
        self.show("text.pss/text.html")
        self.assertEqual(self.browser.texts("h1"), [title])
        self.assertIn("v(<b>x)", self.browser.texts("label"))
        self.assertEqual(self.browser.texts("img, label b"), [])

    def test_a_sweep(self):
        self.solve(circuit("osc3"), "--sweep", "temp=0,80", "--sweep", "vb=0.6:1.2:0.05", "--pnoise",
                   status="not_converged")
        self.assertLessEqual({"Frequency", "Swing", "Power", "Phase noise, dBc/Hz", "Merit, dB", "df/d vdd"},
                             set(self.show("osc3.pss/osc3.sweep.html")))
        self.assertEqual(len(self.browser.texts("tr")), 27)

    def test_a_comparison(self):
        self.solve(circuit("osc1"))
        self.command(NGPSS, "compare", "osc1.pss", ROOT / "compare/qucs_reference/osc1.dat", "--report", "both.html")
        self.assertEqual(self.show("both.html"), ["Differences", "v(lp)", "v(vout)"])
        self.assertEqual(len(self.browser.texts(".trace")), 4)
