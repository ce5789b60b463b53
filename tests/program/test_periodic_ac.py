"""Periodic AC and the transfer functions, against closed forms and stock transients."""
import cmath
import csv
import math

from small_signal import SmallSignalCase, cards_of, decibels, gains, phasor, track_and_hold
from support import NGPSS, TANK, circuit, tank_hz

PWM = """vin ctl 0 0.8
vramp ramp 0 pulse(0 2 0 9.98u 10n 10n 10u)
bsw sw 0 v = v(ctl) > v(ramp) ? 12 : 0
l1 sw out 22u
c1 out 0 47u
rl out 0 2
"""
# A weak nonlinearity, so that the oscillation is a sine of 1 V at 1 GHz.
GENTLE_TANK = """iinj 0 out 0
l1 out 0 1.5915494309n
c1 out 0 15.915494309p
b1 out 0 i=-0.1m*v(out)+0.13333333333m*v(out)*v(out)*v(out)
"""


def sampled_gain(hz, k, tau_s, track_s=0.4e-6, period_s=1e-6):
    """The track and hold's sideband k. While it tracks, the error left by holding decays."""
    s, out = 2j * math.pi * hz, 2j * math.pi * (hz + k / period_s)
    lag, decay = 1 / (1 + s * tau_s), math.exp(-track_s / tau_s)
    held = lag * (cmath.exp(s * track_s) - decay) / (1 - decay * cmath.exp(-s * period_s))
    error = held * cmath.exp(-s * period_s) - lag

    def integral(rate, start, end):
        return end - start if abs(rate) < 1e-3 else (cmath.exp(rate * end) - cmath.exp(rate * start)) / rate
    total = (lag * integral(s - out, 0, track_s) + error * integral(-1 / tau_s - out, 0, track_s)
             + held * integral(-out, track_s, period_s))
    return total / period_s * cmath.exp((s - out) * 0.5e-12)


class PeriodicAc(SmallSignalCase):
    def test_a_track_and_hold_has_its_closed_form_within_the_stated_errors(self):
        frequencies = [1e3, 0.37e6, 1e6, 12.3e6]
        for ohms in [10, 30e3, 1e6]:
            result = self.solve(track_and_hold(ohms), "--pac", "vin", "--node", "out", "--freqs",
                                ",".join(map(str, frequencies)))["pac"]
            self.assertEqual(result["input_hz"], frequencies)
            self.assertEqual(list(result["sidebands"]), [str(k) for k in range(-5, 6)])
            for k, values in result["sidebands"].items():
                for hz, gain, error in zip(frequencies, gains(values), result["errors"][k]):
                    with self.subTest(ohms=ohms, k=k, hz=hz):
                        self.assertLess(abs(gain - sampled_gain(hz, int(k), ohms * 1e-12)), error + 1e-8)
                        self.assertLess(error, 1e-3)

    def test_many_frequencies_share_their_columns(self):
        result = self.solve(track_and_hold(30e3), "--pac", "vin", "--pxf", "--freqs", "1:3meg:400")
        self.assertEqual(result["pac"]["output"], "v(out)")
        self.assertEqual(len(result["pac"]["input_hz"]), 400)
        for hz, forward, back in zip(result["pac"]["input_hz"], gains(result["pac"]["sidebands"]["-1"]),
                                     gains(result["pxf"]["sources"]["vin"]["2"])):
            self.assertLess(abs(forward - sampled_gain(hz, -1, 30e-9)), 2e-5)
            self.assertLess(abs(back - sampled_gain(hz + 2e6, -2, 30e-9)), 2e-5)

    def test_a_modulator_s_moving_edge(self):
        frequencies = [500, 5e3, 40e3]
        result = self.solve(PWM, "--pac", "vin", "--node", "out", "--freqs", "500,5k,40k")
        for hz, gain in zip(frequencies, gains(result["pac"]["sidebands"]["0"])):
            s = 2j * math.pi * hz
            self.assertGain(gain, 6 * 0.999 / (1 + s * 22e-6 / 2 + s * s * 22e-6 * 47e-6), 1e-5)
        # At the switch itself, all of the answer is in when its edges come.
        result = self.solve(PWM, "--pac", "vin", "--node", "sw", "--freqs", "5k")
        for k, values in result["pac"]["sidebands"].items():
            edges = [(0.998, 0.4 * 9.98e-6), (0.001, 9.99e-6 + 0.6 * 10e-9)]
            expected = sum(6 * weight * cmath.exp(-2j * math.pi * int(k) * 1e5 * time) for weight, time in edges)
            self.assertGain(gains(values)[0], expected, 1e-5, k)

    def test_the_two_directions_agree(self):
        for deck, source, node, more in [
                (circuit("bjt_mixer"), "vin", "outp,outn", []), (circuit("bjt_mixer"), "vlp", "i(vcc)", []),
                (circuit("buck_loop"), "vref", "sw", []), (circuit("injected_tank"), "iinj", "out", []),
                (circuit("clock_divider"), "vdd", "out", ["--segments", "3"])]:
            hz = self.solve(deck, *more)["frequency_hz"]
            result = self.solve(deck, "--pac", source, "--pxf", "--node", node, *more,
                                "--freqs", ",".join(repr((0.1 + k) * hz) for k in range(3)))
            forward, back = result["pac"]["sidebands"], result["pxf"]["sources"][source]
            scale = max(abs(gain) for values in forward.values() for gain in gains(values))
            for start in range(3):
                for end in range(3):
                    with self.subTest(deck=deck.stem, start=start, end=end):
                        difference = gains(forward[str(end - start)])[start] - gains(back[str(start - end)])[end]
                        self.assertLess(abs(difference), 1e-8 * scale)

    def test_a_mixer_s_gain_is_that_of_a_transient(self):
        cards = cards_of("bjt_mixer").replace("rf=0", "rf=1m") + "eout out 0 outp outn 1\n"
        times, values = self.transient(cards, "v(out)", 1e-11, 2e-7)
        result = self.solve(circuit("bjt_mixer"), "--pac", "vin", "--node", "outp,outn", "--freqs", "110meg")
        for k in [-1, 1, -3]:
            measured = phasor(times, values, 110e6 + k * 100e6, 1e-7) / -1e-3j
            self.assertGain(gains(result["pac"]["sidebands"][str(k)])[0], measured, 2e-3, k)

    def test_an_oscillator_s_pole_lies_at_its_carrier(self):
        hz = self.solve(GENTLE_TANK)["frequency_hz"]
        offsets = [1, 1e3, -1e5, 3e6]
        result = self.solve(GENTLE_TANK, "--pac", "iinj", "--freqs", ",".join(repr(hz + it) for it in offsets))
        for k, offset in enumerate(offsets):
            # Half of the current turns the phase, which has no loss. Half meets the amplitude's own damping.
            phase, amplitude = (1 / (4 * 15.915494309e-12 * (2j * math.pi * offset + rate))
                                for rate in (0, 0.1e-3 / 15.915494309e-12))
            self.assertGain(gains(result["pac"]["sidebands"]["0"])[k], phase + amplitude, 3e-3, offset)
            self.assertLess(abs(gains(result["pac"]["sidebands"]["-2"])[k] - (amplitude - phase)), 3e-3 * abs(phase))

    def test_a_slow_input_moves_the_mean_as_a_constant_does(self):
        """ngspice's Jacobian of this diode errs by too little to show in the monodromy."""
        cards = """i1 0 in sin(0.56m 2m 10meg)
r1 in 0 1k
r2 in k 205
d1 out k heat d thermal m=3
.model d d is=7.49e-11 bv=1.51 ibv=10u rs=2 rth0=2.23k cth0=2.55p
r3 out 0 696
c1 out 0 2.89p
iprobe 0 k 0
"""
        pac = self.solve(cards, "--pac", "iprobe", "--node", "heat", "--freqs", "1")["pac"]
        low, high = (self.solve(cards, "--alter", f"iprobe={amperes}", "--accuracy", "1e-8")["signals"]["v(heat)"]
                     for amperes in [-1e-6, 1e-6])
        self.assertGain(gains(pac["sidebands"]["0"])[0], (high["mean"] - low["mean"]) / 2e-6, 3e-4)

    def test_a_line_is_cut_for_the_signal_and_not_only_for_the_orbit(self):
        cards = "vin in 0 sin(0 1 1meg)\nrs in a 50\nt1 a 0 out 0 z0=50 td=100n\nrl out 0 50\n"
        gain = gains(self.solve(cards, "--pac", "vin", "--freqs", "83meg")["pac"]["sidebands"]["0"])[0]
        self.assertGain(gain, 0.5 * cmath.exp(-2j * math.pi * 8.3), 1e-4)
        self.failed_after_the_orbit(cards, "--pac", "vin", "--freqs", "1g", cause="t1 is too long",
                                    status="unsupported")

    def test_the_summary_datasets_and_sweeps(self):
        deck = self.write("deck.cir", "title\n" + track_and_hold(30e3))
        run = self.command(NGPSS, deck, "--pac", "vin", "--pxf", "--node", "out", "--freqs", "1k,200k",
                           "--format", "csv", "-o", "one")
        self.assertRegex(run.stdout, rf"200(\.0*)? kHz +{decibels(sampled_gain(2e5, 0, 30e-9)):.2f} dB")
        for name, column, expected in [("pac", "vin_km1_mag", sampled_gain(2e5, -1, 30e-9)),
                                       ("pxf", "vin_k1_mag", sampled_gain(1.2e6, -1, 30e-9))]:
            rows = list(csv.DictReader((self.folder / f"one/deck.{name}.csv").read_text().splitlines()))
            self.assertClose(float(rows[1][column]), abs(expected), 1e-4)
        self.solve(deck, "--pac", "vin", "--node", "out", "--freqs", "200k", "--sweep", "ohms=10k,1meg", "-o", "many")
        rows = list(csv.DictReader(next((self.folder / "many").glob("*sweep.csv")).read_text().splitlines()))
        for row, tau_s in zip(rows, [1e-8, 1e-6], strict=True):
            self.assertAlmostEqual(float(row["pac_db(0)"]), decibels(sampled_gain(2e5, 0, tau_s)), delta=1e-3)

    def test_requests_that_make_no_sense(self):
        cards = track_and_hold(1e3)
        for flags, cause in [
                (["--pac", "vim"], "did you mean 'vin'"), (["--pac", "c1"], "no independent source 'c1'"),
                (["--pac", "vin", "--freqs", "0"], "--freqs"), (["--freqs", "1k"], "--freqs needs"),
                (["--pxf", "--freqs", "2k:1k"], "TO no lower"), (["--pxf", "--sidebands", "-1"], "--sidebands"),
                (["--lock", "vin=1m"], "free oscillator"), (["--compression", "vin"], "undamped SIN"),
                (["--ip3", "vin"], "--spacing"), (["--loop-gain", "vin"], "in series")]:
            with self.subTest(flags):
                self.refused(cards, *flags, cause=cause)
        self.refused(TANK, "--edge", "rise", cause="--edge is for driven circuits")
        self.refused(TANK, "--pnoise", "--freqs", "1k", cause="takes --offsets")
        digital = ("vin in 0 sin(0.5 1 1meg)\na1 [in] [d] adc\n.model adc adc_bridge\n"
                   "a2 [d] [out] dac\n.model dac dac_bridge\n")
        self.refused(digital, "--pac", "vin", cause="--pac needs the circuit's derivatives", status="unsupported")

    def test_an_orbit_outlives_its_analysis(self):
        result = self.failed_after_the_orbit(TANK + "i1 0 out 0\n", "--pac", "i1", "--freqs", "1t", cause="2000 times")
        self.assertClose(result["frequency_hz"], tank_hz(), 1e-6)
        self.assertNotIn("pac", result)
