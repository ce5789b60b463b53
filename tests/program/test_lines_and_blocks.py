"""Lossy lines, ddt() and XSPICE's analog blocks are solved by shooting, against closed forms."""
import cmath
import math

from support import TANK, Case, swing, tank_hz

OMEGA = 2 * math.pi * 1e7
SOURCE = "v1 in 0 sin(0 1 10meg)\n"
# A tank without its capacitor and inductor.
LOSSES = "r1 out 0 1k\nb1 out 0 i=-2m*v(out)+1m*v(out)*v(out)*v(out)\n.ic v(out)=.1\n"


def through_line(ohms, henries, siemens, farads, source=50, load=80):
    series, shunt = ohms + 1j * OMEGA * henries, siemens + 1j * OMEGA * farads
    gamma = cmath.sqrt(series * shunt)
    cosh, sinc = cmath.cosh(gamma), cmath.sinh(gamma) / gamma
    return 1 / (cosh + series * sinc / load + source * (shunt * sinc + cosh / load))


class Shot(Case):
    def shot(self, cards, *flags, passed=True):
        result = self.solve(cards, *flags)
        self.assertEqual(result["method"], "shooting")
        self.assertIs(result["verification"]["passed"], passed, result["verification"])
        return result

    def assertGain(self, result, gain, mean=0):
        out = result["signals"]["v(out)"]
        self.assertClose(swing(out) / 2, abs(gain), 1e-5)
        self.assertAlmostEqual(out["mean"], mean, delta=1e-5)

    def assertNoiseOf(self, result, cards, decibels=0.01):
        expected = self.solve(cards, "--pnoise", "--node", "out")
        self.assertClose(result["frequency_hz"], expected["frequency_hz"], 1e-5)
        self.assertAlmostEqual(result["pnoise"]["spot_dbc_hz"], expected["pnoise"]["spot_dbc_hz"],
                               delta=decibels)


class LossyLines(Shot):
    ENDS = SOURCE + "rs in a 50\nrl out 0 80\n"

    def test_ltra(self):
        for ohms, henries, farads in [(5, 250e-9, 1e-10), (100, 250e-9, 1e-10), (0, 250e-9, 1e-10), (100, 0, 1e-10)]:
            with self.subTest(ohms=ohms, henries=henries):
                result = self.shot(self.ENDS + f"o1 a 0 out 0 m\n.model m ltra r={ohms} l={henries} c={farads} len=3\n")
                self.assertGain(result, through_line(3 * ohms, 3 * henries, 0, 3 * farads))

    def test_a_long_line_gets_more_sections(self):
        result = self.solve(self.ENDS + "y1 a 0 out 0 m len=100\n.model m txl r=.6 l=250n g=1e-4 c=100p length=1\n")
        self.assertEqual(result["method"], "shooting")
        self.assertGain(result, through_line(60, 25e-6, 1e-2, 1e-8))

    def test_txl_is_unchecked_and_says_why(self):
        result = self.shot(self.ENDS + "y1 a 0 out 0 m\n.model m txl r=5 l=250n g=1m c=100p length=2\n", passed=None)
        self.assertGain(result, through_line(10, 5e-7, 2e-3, 2e-10))
        self.assertWarns(result, "picoseconds")
        self.assertWarns(result, "the TXL line's approximation is not followed")

    def test_the_error_of_a_lossy_line_holds_at_a_corner(self):
        # An LTRA line with no loss is a T line, which ngspice's transient follows exactly.
        ends = "v1 in 0 pulse(.2 -.1 250n 100n 10n 500n 1u)\nr1 in out 2.2k\nr2 b 0 554\nc2 b 0 66.4p\n"
        out = self.solve(ends + "o1 out 0 b 0 m\n.model m ltra r=0 l=54.5u c=61.1p len=1\n")["signals"]["v(out)"]
        line = f"t1 out 0 b 0 z0={math.sqrt(54.5e-6 / 61.1e-12)} td={math.sqrt(54.5e-6 * 61.1e-12)}\n"
        times, values = self.transient(ends + line, "v(out)", 5e-11, 2e-6)
        last = [value for time, value in zip(times, values) if time > 1e-6]
        self.assertAlmostEqual(out["max"], max(last), delta=out["max_error"])
        self.assertAlmostEqual(out["min"], min(last), delta=out["min_error"])

    def test_edges_that_are_too_sharp_give_an_honest_error(self):
        # R / L is as good as G / C, so this line only delays a wave and takes it down by a half.
        result = self.solve("v1 in 0 pulse(0 1 0 .5n .5n 9.5n 20n)\nrs in a 50\nrl out 0 50\ny1 a 0 out 0 m\n"
                            f".model m txl r={250 * math.log(2)} l=250n g={math.log(2) / 10.001} c=100p length=.2\n")
        self.assertEqual(result["method"], "shooting")
        self.assertWarns(result, "too sharp for --accuracy")
        self.assertAlmostEqual(result["signals"]["v(out)"]["max"], 0.25, delta=result["signals"]["v(out)"]["max_error"])

    def test_thermal_noise_is_that_of_a_fine_ladder(self):
        tank = "c1 out 0 1n\nl1 out 0 1u\nb1 out 0 i=-8m*tanh(v(out))\nrs out n0 150 noisy=0\nrl n40 0 20 noisy=0\n"
        ladder = "".join(f"ra{k} n{k} a{k} 0.5\nla{k} a{k} m{k} 12.5n\ncm{k} m{k} 0 10p\nrm{k} m{k} 0 4k\n"
                         f"lb{k} m{k} b{k} 12.5n\nrb{k} b{k} n{k + 1} 0.5\n" for k in range(40))
        result = self.solve(tank + "y1 n0 0 n40 0 m\n.model m txl r=10 l=250n g=2.5m c=100p length=4\n",
                            "--pnoise", "--node", "out")
        self.assertNoiseOf(result, tank + ladder)
        self.assertEqual(sorted((it["instance"], it["mechanism"]) for it in result["pnoise"]["contributors"]),
                         [("y1", "g"), ("y1", "r")])


class Derivatives(Shot):
    def test_a_capacitor_and_an_inductor(self):
        self.assertGain(self.shot(SOURCE + "r1 in out 1k\nc1 out 0 10p\nb1 out 0 i=5p*ddt(v(out))\n"),
                        1 / (1 + 15e-9j * OMEGA))
        self.assertGain(self.solve(SOURCE + "r1 in out 1k\nvs out a 0\nb1 a 0 v=10u*ddt(i(vs))\n"),
                        1e-8j * OMEGA / (1 + 1e-8j * OMEGA))

    def test_a_derivative_of_an_expression_within_a_function(self):
        # d/dt sin^2 is omega sin(2 omega t).
        result = self.solve(SOURCE + "b1 out 0 v=tanh(10n*ddt(v(in)*v(in)))\nr1 out 0 1k\n")
        self.assertEqual(result["method"], "shooting")
        self.assertGain(result, math.tanh(1e-8 * OMEGA))

    def test_an_oscillator_has_the_noise_of_its_plain_twin(self):
        result = self.solve(LOSSES + "l1 out 0 1u\nc1 out 0 .8n\nb2 out 0 i=ddt(.2n*v(out))\n", "--pnoise")
        self.assertClose(result["frequency_hz"], tank_hz(), 2e-6)
        self.assertNoiseOf(result, TANK)

    def test_a_comparison_of_a_derivative_falls_back(self):
        result = self.solve(SOURCE + "b1 out 0 v=u(ddt(v(in)))\nr1 out 0 1k\n", "--accuracy", "1e-2")
        self.assertEqual(result["method"], "fallback")
        self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], 0.5, delta=1e-2)


class Blocks(Shot):
    def test_a_transfer_function_with_each_kind_of_port(self):
        model = (".model h s_xfer(gain=3 in_offset={} num_coeff=[.5 1 2] den_coeff=[2 3 4] int_ic=[0 0] "
                 "denormalized_freq=5e7)\n")
        s = 1j * OMEGA / 5e7
        gain = 3 * (0.5 * s * s + s + 2) / (2 * s * s + 3 * s + 4)
        for cards, sign in [("a1 in out h\nrl out 0 1k\n", 1), ("r1 in a 1\na1 %i(a) %vd(0 out) h\n", -1),
                            ("a1 %vd(in 0) %id(0 out) h\nrl out 0 1\n", 1)]:
            with self.subTest(cards):
                result = self.solve(SOURCE + cards + model.format(0.1))
                self.assertEqual(result["method"], "shooting")
                self.assertGain(result, gain, mean=sign * 0.15)

    def test_a_low_pass_is_verified(self):
        result = self.shot(SOURCE + "a1 in out h\n"
                           ".model h s_xfer(num_coeff=[1] den_coeff=[1e-16 1e-8 1] int_ic=[0 0])\n")
        self.assertGain(result, 1 / (1 + 1e-8j * OMEGA - 1e-16 * OMEGA ** 2))

    def test_an_integrator_stops_at_its_limit(self):
        # Each negative half wave takes it to the stop at 1, from which the next one lifts it.
        result = self.shot("v1 in 0 sin(0 1 1k)\na1 in out m\nrl out 0 1k\n"
                           ".model m int(gain=1k in_offset=-.5 out_lower_limit=1 out_upper_limit=9 out_ic=2)\n")
        out = result["signals"]["v(out)"]
        self.assertAlmostEqual(out["min"], 1, delta=1e-5)
        self.assertClose(swing(out), (math.sqrt(3) - math.pi / 3) / (2 * math.pi), 3e-5)

    def test_a_differentiator_is_limited(self):
        out = self.shot(SOURCE + "a1 in out m\nrl out 0 1k\n.model m d_dt(gain=10n out_offset=.1 out_lower_limit=-.3 "
                        "out_upper_limit=9)\n")["signals"]["v(out)"]
        self.assertClose(out["max"], 0.1 + 1e-8 * OMEGA, 1e-5)
        self.assertClose(out["min"], -0.3, 1e-5)

    def test_an_oscillator_has_the_noise_of_its_plain_twin(self):
        for inductor in ("int(gain=1e6 out_lower_limit=-9 out_upper_limit=9)",
                         "s_xfer(num_coeff=[1] den_coeff=[1u 0] int_ic=[0])"):
            with self.subTest(inductor):
                result = self.solve(LOSSES + f"c1 out 0 1n\na1 out %id(out 0) m\n.model m {inductor}\n", "--pnoise")
                self.assertClose(result["frequency_hz"], tank_hz(), 2e-6)
                self.assertNoiseOf(result, TANK)
