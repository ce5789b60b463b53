"""Loop gains and margins, against closed forms and a sine injected into a stock transient."""
import cmath
import math

from small_signal import SmallSignalCase, cards_of, decibels, gains, phasor
from support import circuit


def three_poles(probe, ohms=1):
    """A gain of 4 and three poles at 1 / (2 pi) MHz. The last stage drives 1 Gohm through `ohms`."""
    stages = "".join(f"g{k} 0 n{k} {before} 0 1m\nr{k} n{k} 0 1k\nc{k} n{k} 0 1n\n"
                     for k, before in enumerate(["in", "n0", "n1"]))
    return f"vclk clk 0 sin(0 1 10meg)\n{stages}e1 e 0 n2 0 -4\nro e back {ohms}\nri in 0 1g\nvloop {probe} 0\n"


class LoopGain(SmallSignalCase):
    def test_three_poles_with_the_source_either_way_round(self):
        crossover = math.sqrt(4 ** (2 / 3) - 1)
        for probe in ["in back", "back in"]:
            result = self.solve(three_poles(probe), "--loop-gain", "vloop", "--freqs", "1k,1meg")
            loop = result["loop_gain"]
            self.assertEqual((loop["sent"], loop["returned"], result["warnings"]), ("v(in)", "v(back)", []))
            for hz, gain in zip(loop["frequencies_hz"], gains(loop["gain"])):
                self.assertGain(gain, 4 / (1 + 2j * math.pi * hz * 1e-6) ** 3, 1e-5)
            for key, unit, expected in [("phase_margin", "deg", 180 - 3 * math.degrees(math.atan(crossover))),
                                        ("gain_margin", "db", decibels(2))]:
                self.assertAlmostEqual(loop[f"{key}_{unit}"], expected, delta=loop[f"{key}_error_{unit}"])
                self.assertLess(loop[f"{key}_error_{unit}"], 0.05)
            self.assertClose(loop["phase_margin_at_hz"], crossover * 1e6 / (2 * math.pi), 1e-4)

    def test_a_badly_placed_source_gets_a_warning(self):
        self.assertWarns(self.solve(three_poles("in back", ohms="1g"), "--loop-gain", "vloop"), "v(in) loads v(back)")

    def test_a_source_in_no_loop(self):
        self.failed_after_the_orbit("v1 a 0 sin(0 1 1meg)\nvloop b a 0\nr1 b 0 1k\n", "--loop-gain", "vloop",
                                    cause="no loop")

    def test_a_converter_against_an_injected_sine(self):
        frequencies = [5e3, 25e3, 100e3]
        loop = self.solve(circuit("buck_loop"), "--loop-gain", "vloop", "--freqs", "5k,25k,100k")["loop_gain"]
        for hz, gain in zip(frequencies, gains(loop["gain"])):
            # A steep and smooth switch, whose instants the transient's steps need not hit.
            cards = cards_of("buck_loop").replace("sense out 0", f"sense out sin(0 20m {hz})")
            cards = cards.replace("shigh in sw comp ramp power", "bsw on 0 v=6+6*tanh(200*v(comp,ramp))")
            cards = cards.replace("slow sw 0 ramp comp power", "ron on sw 30m")
            data = self.stock(cards, "save out sense\ntran 4n 500u 0 4n uic", "v(out) v(sense)")
            returned, sent = (phasor(data["time"], data[name], hz, 200e-6) for name in ["v(out)", "v(sense)"])
            self.assertAlmostEqual(decibels(gain * sent / returned), 0, delta=0.1, msg=hz)
            self.assertAlmostEqual(math.degrees(cmath.phase(-gain * sent / returned)), 0, delta=1, msg=hz)

    def test_a_sampled_loop(self):
        """An integrator that a modulator feeds. Its error is multiplied by 1 - K in each period."""
        cards = """vramp ramp 0 pulse(0 1 0 0.999998u 1p 1p 1u)
bpump 0 out i = v(ctl) < v(ramp) ? 0.25m : -0.25m
c1 out 0 1n
vloop ctl out 0
.ic v(out)=0.5
"""
        loop = self.solve(cards, "--loop-gain", "vloop", "--freqs", "1k,100k")["loop_gain"]
        # The edge meets the ramp and the falling output together, and sideband 0 sees all of the samples.
        k = 0.5 / 1.25
        for hz, gain in zip(loop["frequencies_hz"], gains(loop["gain"])):
            s = 2j * math.pi * hz * 1e-6
            closed = k / s / (1 + k / (cmath.exp(s) - 1))
            self.assertGain(gain, closed / (1 - closed), 1e-4, hz)
