"""Each number's error covers its distance from the truth, and no digit beyond it is printed."""
import cmath
import csv
import math
import re

from support import NGPSS, TANK, Case, circuit, tank_hz

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6}
WEAK_PUSHING = """.model nm nmos level=1 vto=0.55 kp=130u lambda=0.04
vs sup 0 2.4
vg bias 0 1.05
la sup xa 30n
ra xa a 8
lb sup xb 30n
rb xb b 8
ca a 0 250f
cb b 0 250f
cx a b 400f
rx a b 6k
ma a b s 0 nm w=12u l=1u
mb b a s 0 nm w=12u l=1u
mt s bias 0 0 nm w=33u l=1u
cs s 0 2f
"""
COMPARATOR = "ro o out 100\nco out 0 20n\nr1 out p 10k\nr2 p 0 10k\nr3 out m 10k\nc1 m 0 10n\n"
# Half a cosine, through a low pass whose corner is at the fundamental.
CLIPPED = f"v1 in 0 sin(0 1 1k 0 0 90)\nb1 x 0 v=max(0,v(in))\nr1 x out 1k\nc1 out 0 {1e-6 / (2 * math.pi)}\n"
# A low pass that only the fallback can take.
FILTER = ("v1 in 0 sin(0 1 1k 0 0 90)\nr1 in out 1k\na1 in out m\n"
          ".model m s_xfer num_coeff=[1] den_coeff=[1e-3 1] int_ic=[0]\nax [0] [dx] adc\n.model adc adc_bridge\n")
# ngspice has no noise for a level-6 MOSFET.
SILENT = TANK + "vg g 0 2\nrd g d 1k\nm1 d g 0 0 six\n.model six nmos level=6\n"


def clipped_phasor(k):
    half_wave = 0.5 if k == 1 else 2 * math.cos(k * math.pi / 2) / (math.pi * (1 - k * k))
    return half_wave / (1 + 1j * k)


def phasor(harmonic):
    return cmath.rect(harmonic["amplitude"], math.radians(harmonic["phase_deg"]))


class Gains(Case):
    def difference(self, deck, source, value, *flags):
        low, high = (self.solve(deck, "--alter", f"{source}={value + change}", "--accuracy", "1e-10",
                                *flags)["frequency_hz"] for change in (-0.02, 0.02))
        return (high - low) / 0.04

    def test_the_readme_s_sweep_against_central_differences(self):
        result = self.solve(circuit("osc3"), "--sweep", "temp=-40,27,125", "--sweep", "vdd=2.3:2.7:0.1", "--pnoise",
                            "--jobs", 2)
        self.assertEqual(len(result["sweep"]), 15)
        for point in result["sweep"]:
            celsius, volts = point["values"]["temp"], point["values"]["vdd"]
            for source, value, more in [("vdd", volts, []), ("vb", 1, ["--alter", f"vdd={volts}"])]:
                with self.subTest(celsius=celsius, volts=volts, source=source):
                    expected = self.difference(circuit("osc3"), source, value, f"--temp={celsius}", *more)
                    gain = point["gain_hz_per_v"][source]
                    self.assertClose(gain, expected, 0.03)
                    if source == "vdd":  # The other's curvature spoils so wide a difference.
                        self.assertAlmostEqual(gain, expected, delta=point["gain_error_hz_per_v"][source])

    def test_weak_pushing_against_stock_transients(self):
        # From the frequencies of ngspice's transients at 2.3 V and 2.7 V.
        for volts in (2.3, 2.5):
            result = self.solve(WEAK_PUSHING, "--gains", "--alter", f"vs={volts}")
            self.assertClose(result["gain_hz_per_v"]["vs"], -14880, 0.03)
            self.assertLess(result["gain_error_hz_per_v"]["vs"], 150)
            self.assertEqual(result["warnings"], [])

    def test_a_gain_that_symmetry_forbids_is_below_its_error(self):
        deck = self.write("deck.cir", "title\n" + TANK + "i1 0 out 0\n")
        self.assertRegex(self.command(NGPSS, deck, "--gains").stdout, r"i1: 0 \+- \S+ \S*Hz/A, below its error")

    def test_a_switch_s_gain_against_its_closed_form(self):
        def hz(volts):
            low = volts / 11
            return 1e4 / (math.log((volts - 1.5) / (volts - 3.5)) + math.log((3.5 - low) / (1.5 - low)) / 11)
        result = self.solve(circuit("relax_switch"), "--gains", "--accuracy", "1e-4")
        self.assertAlmostEqual(result["gain_hz_per_v"]["vcc"], (hz(5.0001) - hz(4.9999)) / 2e-4,
                               delta=result["gain_error_hz_per_v"]["vcc"])


class Multipliers(Case):
    def test_where_a_hard_limiter_starts_a_regeneration(self):
        # The low pass only watches, so its multiplier is known.
        for source in ["b1 o 0 v=max(-5,min(5,500*(v(p)-v(m))))\n", "e1 o 0 table {v(p)-v(m)} = (-10m,-5) (10m,5)\n"]:
            with self.subTest(source):
                result = self.solve(source + COMPARATOR + "e2 x 0 m 0 1\nrx x y 10k\ncx y 0 30n\n")
                floquet = result["floquet"]
                if abs(floquet["phase_multiplier"][0] - 1) > 1e-3:
                    self.assertWarns(result, "multipliers are known only to")
                self.assertAlmostEqual(floquet["phase_multiplier"][0], 1, delta=0.02)
                self.assertAlmostEqual(floquet["slowest_multiplier"][0], math.exp(-result["period_s"] / 3e-4),
                                       delta=floquet["slowest_multiplier_error"])
                self.assertAlmostEqual(floquet["settling_time_s"], 3e-4, delta=floquet["settling_time_error_s"])

    def test_a_meyer_ring_is_refined_or_warns(self):
        result = self.solve(circuit("ring_meyer"))
        warns = any("multipliers are known only to" in text for text in result["warnings"])
        self.assertEqual(warns, max(result["floquet"]["multiplier_errors"]) > 1e-3)
        self.assertAlmostEqual(result["floquet"]["phase_multiplier"][0], 1, delta=3e-3)


class Waveforms(Case):
    def test_a_clipped_cosine_s_harmonics(self):
        for accuracy in (1e-3, 1e-6):
            result = self.solve(CLIPPED, "--accuracy", accuracy)
            signal = result["signals"]["v(out)"]
            self.assertAlmostEqual(signal["mean"], 1 / math.pi, delta=signal["mean_error"])
            for k, harmonic in enumerate(signal["harmonics"], 1):
                self.assertLess(abs(phasor(harmonic) - clipped_phasor(k)), harmonic["amplitude_error"])
                self.assertLess(harmonic["amplitude_error"], 2 * accuracy)
            thd = math.hypot(*(abs(clipped_phasor(k)) for k in range(2, 11))) / abs(clipped_phasor(1))
            self.assertAlmostEqual(signal["thd"], thd, delta=signal["thd_error"])

    def test_the_fallback_s_harmonics_and_power(self):
        result = self.solve(FILTER, "--accuracy", "1e-3")
        self.assertEqual(result["method"], "fallback")
        gain = 1 / (1 + 2j * math.pi)
        for k, harmonic in enumerate(result["signals"]["v(out)"]["harmonics"], 1):
            self.assertLess(abs(phasor(harmonic) - (gain if k == 1 else 0)), harmonic["amplitude_error"])
            self.assertLess(harmonic["amplitude_error"], 2e-3)
        self.assertAlmostEqual(result["supply_power_w"], (1 - gain).real / 2e3, delta=result["supply_power_error_w"])


class Printing(Case):
    def assertEarned(self, text, truth, prefix=""):
        """One in the last digit, and half of one for the rounding."""
        unit = 10.0 ** -len(text.partition(".")[2])
        self.assertAlmostEqual(float(text), truth / PREFIXES[prefix], delta=1.5 * unit)

    def test_the_summary_s_digits_are_right_and_grow_with_the_accuracy(self):
        deck = self.write("deck.cir", "title\n" + CLIPPED)
        lengths = []
        for accuracy in (1e-3, 1e-7):
            text = self.command(NGPSS, deck, "--accuracy", accuracy).stdout
            mean, prefix = re.search(r"Mean +(\S+) (\w?)V", text).groups()
            self.assertEarned(mean, 1 / math.pi, prefix)
            lengths.append(len(mean))
            for k in (1, 2):
                peak, prefix, dbm, dbc, degrees = re.search(
                    rf"(?m)^ +{k} +\S+ kHz +(\S+) (\w?)V +(\S+) +(\S+) +(\S+) deg", text).groups()
                truth = clipped_phasor(k)
                self.assertEarned(peak, abs(truth), prefix)
                self.assertEarned(dbm, 10 + 20 * math.log10(abs(truth)))
                self.assertEarned(dbc, 20 * math.log10(abs(truth / clipped_phasor(1))))
                self.assertEarned(degrees, math.degrees(cmath.phase(truth)))
            self.assertRegex(text, r"(?m)^ +3 +\S+ kHz +0 \+- \d+ \w?V +below its error$")
            self.assertEarned(re.search(r"multiplier (\S+)", text)[1], math.exp(-2 * math.pi))
        self.assertLess(*lengths)

    def test_noise_that_is_left_out_is_named_beside_the_number(self):
        deck = self.write("deck.cir", "title\n" + SILENT)
        self.assertRegex(self.command(NGPSS, deck, "--pnoise").stdout,
                         r"Phase noise .* dBc/Hz .*\n +TOO LOW: .*\bm1\b.*\n.*--add-noise")
        self.assertIn("dBc/Hz, too low", self.command(NGPSS, deck, "--pnoise", "--sweep", "c1=1n,2n").stdout)
        self.assertNotIn("TOO LOW", self.command(NGPSS, circuit("osc3"), "--pnoise").stdout)

    def test_a_sweep_s_table_has_errors_after_its_other_columns(self):
        run = self.command(NGPSS, self.write("deck.cir", "title\n" + TANK), "--sweep", "c1=1n,2n", "--accuracy", "1e-4")
        with (self.folder / "deck.pss/deck.sweep.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(list(rows[0])[:10], ["c1", "status", "frequency_hz", "estimated_error", "swing", "mean",
                                              "supply_power_w", "output", "message", "verification"])
        for row, farads, printed in zip(rows, (1e-9, 2e-9), re.findall(r"(\S+) MHz", run.stdout), strict=True):
            self.assertAlmostEqual(float(row["frequency_hz"]), tank_hz(farads), delta=float(row["frequency_hz_error"]))
            self.assertAlmostEqual(float(row["mean"]), 0, delta=float(row["mean_error"]))
            self.assertEarned(printed, tank_hz(farads), "M")
