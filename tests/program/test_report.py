"""The HTML report in a real browser. With SCREENSHOTS set to a folder, it leaves pictures there."""
import csv
import math
import os
import re
import statistics
from pathlib import Path

from browser import Browser
from support import NGPSS, ROOT, TANK, Case, circuit
from test_sweeps import RANDOM, VCO

# Labels that leave their picture or lie on each other, and text that leaves its place.
CLIPPED = """
const faults = [];
const within = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1 &&
                         a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
for (const svg of document.querySelectorAll(".plot > svg, svg:root")) {
  const labels = [...svg.querySelectorAll("text")].map((it) => [it.textContent, it.getBoundingClientRect()]);
  labels.forEach(([text, a], k) => {
    if (!within(a, svg.getBoundingClientRect())) faults.push(text);
    for (const [other, b] of labels.slice(0, k))
      if (a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
        faults.push(`${text} on ${other}`);
  });
}
for (const it of document.querySelectorAll("html, header, section, td, th"))
  if (it.scrollWidth > it.clientWidth + 1) faults.push(it.textContent.slice(0, 40));
return faults;
"""
# A tank in a subcircuit, whose loss is a PDK's resistor of two parts and a plain one.
NESTED = (TANK.replace("r1 out 0 1k", "xtank out loss\nrprobe out 0 10k")
          + ".subckt loss p\nxr1 p poly\nr2 p 0 2.5k\n.ends\n"
          ".subckt poly p\nrend p mid 500\nrbody mid 0 1.5k\n.ends\n")


def number(text):
    """Of "1.5 kHz" and the like."""
    value, prefix = re.match(r"(?:≈ )?(\S+) ?([afpnµumkMG]?)", text).groups()
    return float(value) * 1000.0 ** ("afpnµm kMG".index(prefix.replace("u", "µ") or " ") - 6)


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
            self.browser.screenshot(Path(os.environ["SCREENSHOTS"]) / f"{self._testMethodName}.png")
        self.assertEqual(self.browser.run(CLIPPED), [])
        return self.browser.texts("h2")

    def place(self, title):
        """The selector of the section with this title."""
        places = self.browser.run("return [...document.querySelector('main').children]"
                                  ".map(it => it.querySelector('h2')?.textContent)")
        return f"main > :nth-child({places.index(title) + 1})"

    def rows(self, title):
        rows = self.browser.run("return [...document.querySelectorAll(arguments[0])]"
                                ".map(it => [...it.children].map(cell => cell.textContent))", self.place(title) + " tr")
        return {row[0]: row[1:] for row in rows}

    def exported(self, title, name):
        return self.browser.download(f"{self.place(title)} button.{name[-3:]}", self.folder / name)

    def test_a_run_with_noise(self):
        result = self.solve(VCO, "--spot", "1MHz,300kHz", "--node", "vp", "--temp", 85)
        self.assertEqual(self.show("deck.pss/deck.html"),
                         ["Phase noise", "Noise contributors", "Phase noise by device", "One period", "Spectrum",
                          "Harmonics", "Perturbation projection vector", "Start-up", "Sources", "Convergence",
                          "Floquet multipliers"])
        figures = dict(zip(self.browser.run("return [...document.querySelectorAll('.figures > div')]"
                                            ".map(it => it.firstChild.data)"), self.browser.texts(".figures b")))
        self.assertClose(number(figures["Frequency"]), result["frequency_hz"], 2e-6)
        self.assertClose(number(figures["Kvco, of vt"]), result["gain_hz_per_v"]["vt"], 1e-2)
        self.assertClose(number(figures["Jitter, 10 kHz to 10 MHz"]), result["pnoise"]["jitter"]["rms_s"], 1e-2)
        self.assertIn("Temperature 85 °C", self.browser.texts(".conditions")[0])
        self.assertIn(f"{result['pnoise']['spots'][1]['dbc_hz']:.1f} dBc/Hz at 300 kHz", self.browser.texts(".marker"))
        self.browser.resize(420)
        self.addCleanup(self.browser.resize, 1300)
        self.browser.open(self.folder / "deck.pss/deck.html")
        self.assertEqual(self.browser.run(CLIPPED), [])

    def test_the_cursor_the_band_and_the_exports_of_white_noise(self):
        noise = self.solve(TANK, "--offsets", "10:10k", "--spot", "1k")["pnoise"]
        self.show("deck.pss/deck.html")
        at_one_hz = 10 ** (noise["spot_dbc_hz"] / 10) * 1e6
        for pixels in [-123, 17]:
            self.browser.mouse(".lead svg", pixels)
            hz = number(self.browser.texts(".lead .readout div")[0][3:])
            self.assertAlmostEqual(number(self.browser.texts(".lead .readout b")[0]),
                                   10 * math.log10(at_one_hz / hz ** 2), delta=0.02)
        self.browser.type("input[name=from]", "120")
        self.browser.type("input[name=to]", "5 kHz")
        self.assertClose(number(self.browser.texts("output")[0]),
                         math.sqrt(2 * at_one_hz * (1 / 120 - 1 / 5e3)) / (2 * math.pi * noise["carrier_hz"]), 1e-2)
        self.browser.type("input[name=to]", "1G")
        self.assertIn("The curve runs from", self.browser.texts("output")[0])

        rows = list(csv.DictReader(self.exported("Phase noise", "phase-noise.csv").splitlines()))
        self.assertEqual([float(row["offset from the carrier (Hz)"]) for row in rows], noise["offsets_hz"])
        self.assertEqual([float(row["L(f) (dBc/Hz)"]) for row in rows], noise["dbc_hz"])
        self.exported("Phase noise", "phase-noise.svg")
        self.assertEqual(self.browser.errors(), [])
        self.browser.open(self.folder / "phase-noise.svg")
        self.assertLessEqual({"Phase noise", "L(f)", "1 kHz"}, set(self.browser.texts("text")))
        self.assertEqual(len(self.browser.texts(".trace")), 2)
        self.assertEqual(self.browser.run(CLIPPED), [])

    def test_contributors_have_the_schematic_s_names_and_totals(self):
        self.solve(NESTED, "--pnoise", "--node", "out")
        self.show("deck.pss/deck.html")
        rows = self.rows("Noise contributors")
        # Each has its share of the conductance.
        for name, share in {"xtank/xr1": 50, "xtank/r2": 40, "rprobe": 10, "xtank": 90}.items():
            self.assertAlmostEqual(number(rows[name][0]), share, delta=0.1)

    def test_measurements_and_small_signals(self):
        self.solve("v1 in 0 sin(0 1 1k)\nr1 in out 1k\nr2 out 0 3k\nc1 out 0 1p\n.meas tran top max v(out)\n",
                   "--pnoise", "--pac", "v1", "--freqs", "10:400", "--node", "out")
        self.assertLessEqual({"Output noise", "Periodic AC, dB"}, set(self.show("deck.pss/deck.html")))
        self.assertClose(number(self.rows("Measurements")["top"][0]), 0.75, 1e-5)
        self.assertClose(number(self.rows("One period")["v(out)"][2]), 0.75 / math.sqrt(2), 1e-3)
        self.assertAlmostEqual(number(self.rows("Noise contributors")["r1"][0]), 75, delta=0.1)
        self.assertIn("-2.498", self.exported("Periodic AC, dB", "periodic-ac-db.csv"))
        self.solve(self.folder / "deck.cir", "--pnoise", "--pac", "v1", "--freqs", "10:400", "--sweep", "r2=1k,3k")
        self.assertEqual(self.show("deck.pss/deck.sweep.html")[:3], ["Output noise", "Periodic AC", "One period"])

    def test_the_table_of_harmonics(self):
        self.solve("v1 in 0 sin(0 1 1k)\nb1 out 0 v=v(in)+0.2*v(in)*v(in)\n", "--node", "out")
        self.show("deck.pss/deck.html")
        rows = self.rows("Harmonics")
        self.assertEqual([[number(text) for text in rows[k][:4]] for k in "12"],
                         [[1e3, 1, 10, 0], [2e3, 0.1, -10, -20]])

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
        place, source, out = self.browser.texts(".readout div")
        turns = float(re.fullmatch(r"at (\S+) µs", place)[1]) / 1e3
        for text, name, peak in [(out, "out", 250), (source, "in", 500)]:
            self.assertAlmostEqual(float(re.fullmatch(rf"v\({name}\) (\S+) mV", text)[1]),
                                   peak * math.sin(2 * math.pi * turns), delta=0.01)
        self.assertIn("1 ms", self.browser.texts("section:first-of-type text"))
        self.browser.mouse("section svg", -100, "down", 0, "up")
        self.assertNotIn("1 ms", self.browser.texts("section:first-of-type text"))

    def test_a_failed_run_shows_what_was_seen(self):
        self.solve(circuit("two_tanks"), "--max-steps", "8k", status="not_periodic")
        self.assertIn("Start-up", self.show("two_tanks.pss/two_tanks.failed.html"))
        self.assertIn("not_periodic", self.browser.texts("header .bad")[0])

    def test_a_failure_s_plot_shows_the_decay(self):
        for ohms in [10, 100]:
            self.solve(TANK.replace("1k", str(ohms)), status="no_oscillation")
            self.assertEqual(self.show("deck.pss/deck.failed.html"), ["Start-up"])
            rows = list(csv.reader(self.exported("Start-up", "start-up.csv").splitlines()))[1:]
            (self.folder / "start-up.csv").unlink()
            # The slower root of the linear tank.
            damping = (1 / ohms - 2e-3) / 2e-9
            rate = damping - math.sqrt(max(0, damping ** 2 - 1e15))
            self.assertTrue(2 < float(rows[-1][0]) * rate < 30, rows[-1])
            self.assertLess(abs(float(rows[-1][1])), 0.02 * max(abs(float(row[1])) for row in rows))

    def test_the_time_axis_follows_the_signal_that_is_shown(self):
        self.solve(circuit("colpitts_dead"), status="no_oscillation")
        self.show("colpitts_dead.pss/colpitts_dead.failed.html")
        times = [number(text) for text in self.browser.texts("text") if re.fullmatch(r"\S+ .?s", text)]
        self.assertTrue(40e-9 < max(times) < 400e-9, times)  # It rings at 72 MHz, with a Q of 17.

    def test_a_slow_decay_gets_its_envelope(self):
        self.solve(TANK.replace("1k", "400"), status="no_oscillation")
        self.show("deck.pss/deck.failed.html")
        self.assertIn("v(out), if it decays with 4 µs", self.browser.texts(".key"))  # 2 C / G

    def test_a_deck_s_text_stays_text(self):
        title = "</script><img src=x onerror=alert(1)><!-- /*data*/ & \"'"
        self.solve(self.write("text.cir", f"{title}\n" + TANK.replace("out", "<b>x")))
        self.show("text.pss/text.html")
        self.assertEqual(self.browser.texts("h1"), [title])
        self.assertIn("v(<b>x)", self.browser.texts("label"))
        self.assertEqual(self.browser.texts("img, label b"), [])

    def test_a_sweep_with_two_axes(self):
        result = self.solve(circuit("osc3"), "--sweep", "temp=0,80", "--sweep", "vb=0.6:1.2:0.1", "--pnoise",
                            "--node", "vp", status="not_converged")
        titles = self.show("osc3.pss/osc3.sweep.html")
        self.assertEqual(titles[:4], ["Phase noise", "One period", "Worst case", "Frequency"])
        self.assertLessEqual({"Swing of v(vp)", "Power", "Phase noise at 1.00 MHz", "Merit", "df/d vdd"}, set(titles))
        self.assertEqual(len(self.browser.texts(self.place("Points") + " tr")), 15)
        self.assertEqual(self.browser.texts(self.place("Frequency") + " .key"), ["temp=0", "temp=80"])
        good = [point for point in result["sweep"] if point["status"] == "converged"]
        for title in titles[:2]:
            self.assertEqual(len(self.browser.texts(self.place(title) + " .trace")), len(good))
        rows = list(csv.DictReader(self.exported("One period", "one-period.csv").splitlines()))
        self.assertClose(max(float(row["temp=80 vb=1.2 (V)"] or 0) for row in rows),
                         good[-1]["signals"]["v(vp)"]["max"], 1e-3)

    def test_monte_carlo(self):
        points = self.solve(RANDOM.replace("1k", "{agauss(1k,30,3)}"), "--monte-carlo", 50)["sweep"]
        self.assertEqual(self.show("deck.pss/deck.sweep.html")[:2], ["Statistics", "Histogram: Frequency"])
        rows = self.rows("Statistics")
        self.assertClose(number(rows["Frequency"][1]), statistics.stdev(it["frequency_hz"] for it in points), 1e-2)
        self.assertEqual(rows["l1"][-1], "-1.00")
        bins = list(csv.reader(self.exported("Histogram: Frequency", "histogram-frequency.csv").splitlines()))[1:]
        self.assertEqual(sum(int(count) for _, count in bins), 50)

    def test_monte_carlo_over_corners_with_tuning(self):
        self.write("c.lib", ".lib typical_corner\n.param c=1n\n.endl\n.lib slow_corner\n.param c=1.2n\n.endl\n")
        self.solve(".lib c.lib typical_corner\nc2 out 0 0.1n\n" + RANDOM.replace("1n", "{c}"), "--monte-carlo", 4,
                   "--sweep", "corner=typical_corner,slow_corner", "--tune", "c2=0.1n:1n", "--target", "4MHz")
        self.assertLessEqual({"Histogram: Tuned c2", "Worst case", "Tuned c2"},
                             set(self.show("deck.pss/deck.sweep.html")))

    def test_a_comparison(self):
        self.solve(circuit("osc1"))
        self.command(NGPSS, "compare", "osc1.pss", ROOT / "compare/qucs_reference/osc1.dat", "--report", "both.html")
        self.assertEqual(self.show("both.html"), ["Differences", "v(lp)", "v(vout)"])
        self.assertEqual(len(self.browser.texts(".trace")), 4)
