"""Compression and the third-order intercept, against closed forms and stock transients."""
import math

from small_signal import SmallSignalCase, cards_of, decibels, phasor
from support import circuit

ONE_DB = 1 - 10 ** -0.05


def cubic(amplitude, third=-40):
    return (f"vin in 0 sin(0 {amplitude} 1g)\nb1 a 0 v=10*v(in)+{third}*v(in)*v(in)*v(in)\n"
            "r1 a out 50\nr2 out 0 50\nc1 out 0 1p\n")


class Linearity(SmallSignalCase):
    def test_a_cubic_from_any_amplitude_in_the_deck(self):
        for amplitude in [0, 1e-6, 0.01, -0.3, 2]:
            with self.subTest(amplitude):
                result = self.solve(cubic(amplitude), "--compression", "vin", "--ip3", "vin", "--spacing", "1k",
                                    "--node", "out")
                self.assertClose(result["linearity"]["compression_v"], math.sqrt(ONE_DB / 3), 1e-4)
                self.assertClose(result["linearity"]["ip3_v"], math.sqrt(1 / 3), 1e-3)
                self.assertClose(result["linearity"]["ip3"]["gain"], 5 / math.hypot(1, 2e9 * math.pi * 25e-12), 1e-5)

    def test_higher_orders_do_not_bias_the_intercept(self):
        cards = "iin 0 in sin(0 1m 1meg)\nr1 in 0 1k\nb1 out 0 v=tanh(v(in))\n"
        linearity = self.solve(cards, "--ip3", "iin", "--spacing", "1k", "--node", "out")["linearity"]
        self.assertAlmostEqual(linearity["ip3_a"], 2e-3, delta=linearity["ip3_error_a"])
        self.assertLess(linearity["ip3_error_a"], 6e-6)

    def test_a_transistor_mixer_against_transients(self):
        linearity = self.solve(circuit("bjt_mixer"), "--node", "outp,outn", "--compression", "vin",
                               "--ip3", "vin", "--spacing", "2meg")["linearity"]
        self.assertClose(linearity["compression"]["output_hz"], 10e6, 1e-9)

        def tones(first, second, *frequencies):
            cards = cards_of("bjt_mixer").replace("rf=0", f"rf={first}").replace("rs in b", "rs both b")
            cards += f"v2 both in sin(0 {second} 112meg)\neout out 0 outp outn 1\n.options reltol=1e-7 vntol=1e-9\n"
            data = self.stock(cards, "save v(out)\ntran 2e-11 6e-7 0 2e-11", "v(out)")
            return [abs(phasor(data["time"], data["v(out)"], hz, 5e-7)) for hz in frequencies]
        gain = tones(1e-3, 0, 10e6)[0] / 1e-3
        self.assertAlmostEqual(decibels(linearity["compression"]["gain"] / gain), 0, delta=0.02)
        volts = linearity["compression_v"]
        self.assertAlmostEqual(decibels(tones(volts, 0, 10e6)[0] / volts / gain), -1, delta=0.02)
        wanted, product = tones(0.015, 0.015, 12e6, 8e6)
        self.assertAlmostEqual(decibels(linearity["ip3_v"] / (0.015 * math.sqrt(wanted / product))), 0, delta=0.1)

    def test_the_output_s_sideband_can_be_chosen(self):
        cards = ("vlo lo 0 sin(0 1 10meg)\nvin in 0 sin(0 10m 1meg)\n"
                 "b1 out 0 v=v(in)+v(lo)*(v(in)-v(in)*v(in)*v(in))\n")
        linearity = self.solve(cards, "--compression", "vin", "--output-sideband", "1", "--node", "out")["linearity"]
        self.assertClose(linearity["compression"]["output_hz"], 11e6, 1e-9)
        self.assertClose(linearity["compression_v"], math.sqrt(ONE_DB * 4 / 3), 1e-4)
        self.failed_after_the_orbit(cards.replace("1meg", "15meg"), "--compression", "vin", "--node", "out",
                                    cause="fall on each other")

    def test_a_circuit_that_has_neither(self):
        for flags, cause in [(["--compression", "vin"], "not 1 dB down"),
                             (["--ip3", "vin", "--spacing", "1k"], "no third-order product")]:
            self.failed_after_the_orbit(cubic(0.01, third=0), "--node", "out", *flags, cause=cause,
                                        status="not_converged")
