"""Periods of many steps, and circuits of many transistors."""
import cmath
import math
import os

from support import AS_STOCK, Case, rises, swing

BSIM4 = """.model n nmos level=54 version={version} {more}
.model p pmos level=54 version={version} {more}
vdd vdd 0 1.2
.subckt inv a y vdd
mp y a vdd vdd p w=4u l=.18u ad=2p as=2p pd=9u ps=9u m=2
mn y a 0 0 n w=2u l=.18u ad=1p as=1p pd=5u ps=5u nf=2
cl y 0 20f
.ends
"""


def ring(stages, version="4.8", more=""):
    return (BSIM4.format(version=version, more=more)
            + "".join(f"x{k} n{k} n{(k + 1) % stages} vdd inv\n" for k in range(stages))
            + ".ic " + " ".join(f"v(n{k})={1.2 * (k % 2)}" for k in range(stages)) + "\n")


def tones(cycles):
    return f"v1 a 0 sin(0 1 1meg)\nv2 b a sin(0 1 {1e6 * (1 + 1 / cycles)!r})\nr1 b out 1k\nc1 out 0 1n\n"


class Memory(Case):
    def peak_bytes(self, deck, *flags):
        process = self.start(self.write("deck.cir", "title\n" + deck), "--json", *flags)
        process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        self.assertEqual(status, 0)
        return 1024 * usage.ru_maxrss

    def test_close_tones_have_their_closed_form(self):
        cycles = 500
        gains = [1 / (1 + 2j * math.pi * hz * 1e-6) for hz in (1e6, 1e6 * (1 + 1 / cycles))]

        def out(turns):
            return sum((gain * cmath.exp(2j * math.pi * turns * rate)).imag
                       for gain, rate in zip(gains, (1, 1 + 1 / cycles)))
        result = self.solve(tones(cycles), "--memory", "0")
        self.assertClose(result["frequency_hz"], 1e6 / cycles, 1e-9)
        self.assertClose(result["signals"]["v(out)"]["max"], max(out(k / 5000) for k in range(-10000, 10000)), 2e-6)
        self.assertLessEqual(result["estimated_error"], 1e-6)

    def test_the_limit_holds_for_a_period_that_is_larger(self):
        limit = 60e6
        self.assertGreater(self.peak_bytes(tones(800), "--memory", "4G"), 2 * limit)
        self.assertLess(self.peak_bytes(tones(800), "--memory", limit), limit)

    def test_a_scratch_file_that_cannot_be_made_is_named(self):
        self.environment["TMPDIR"] = str(self.folder / "missing")
        self.refused(tones(10), "--memory", "0", cause="missing cannot be made", status="not_converged")

    def test_the_scratch_file_leaves_nothing_behind(self):
        self.environment["TMPDIR"] = str(self.write("scratch/keep", "").parent)
        self.solve(tones(10), "--memory", "0")
        self.assertEqual(os.listdir(self.environment["TMPDIR"]), ["keep"])


class Limits(Case):
    def test_a_constant_response_keeps_the_drive_s_period(self):
        result = self.solve("v1 a 0 1\nr1 a out 1k\nc1 out 0 1n\nd1 out 0 d\n.model d d\n", "--driven", "--tper", "10u")
        self.assertClose(result["frequency_hz"], 1e5, 1e-12)

    def test_a_coupled_line_is_not_followed_past_its_clock(self):
        self.refused("v1 in 0 sin(0 1 100)\nr1 in a 50\nr2 b 0 50\np1 a b 0 c d 0 pair\nr3 c 0 50\nr4 d 0 50\n"
                     ".model pair cpl length=1 r=1 0 1 l=1m 0.1m 1m g=0 0 0 c=400n -40n 400n\n",
                     cause="the line p1 past 2.1 ms", status="not_converged")


class Transistors(Case):
    def stock_hz(self, deck, period_s):
        """Extrapolated from two steps."""
        found = []
        for steps in (1000, 2000):
            times = rises(*self.transient(deck, "v(n0)", period_s / steps, 5 * period_s), 0.6)
            found.append(1 / (times[-1] - times[-2]))
        return found[1] + (found[1] - found[0]) / 3

    def test_each_bsim4_keeps_its_charges(self):
        for version, more in [("4.5", "rbodymod=1"), ("4.6", "rgatemod=3 rshg=50"),
                              ("4.8", "rgatemod=1 rshg=50 cgbo=1n"),
                              ("4.8", "rbodymod=1 rgatemod=2 rdsmod=1 rshg=50 xpart=1")]:
            with self.subTest(version=version, more=more):
                deck = ring(3, version, more)
                result = self.solve(deck, *AS_STOCK)
                self.assertClose(result["frequency_hz"], self.stock_hz(deck, 1 / result["frequency_hz"]), 2e-5)
                self.assertAlmostEqual(math.hypot(*result["floquet"]["phase_multiplier"]), 1, delta=2e-3)

    def test_a_long_ring_rests_most_of_its_transistors(self):
        deck = ring(25, more="rbodymod=1")
        result = self.solve(deck, "--profile", *AS_STOCK)
        self.assertClose(result["frequency_hz"], self.stock_hz(deck, 1 / result["frequency_hz"]), 5e-5)
        self.assertLessEqual(result["estimated_error"], 1e-6)
        self.assertTrue(result["verification"]["passed"])
        self.assertLess(result["device_load_periods"], 3)
        self.assertGreater(swing(result["signals"]["v(n0)"]), 1.19)

    def test_separate_oscillators_are_named_within_a_few_periods(self):
        second = "".join(f"xb{k} b{k} b{(k + 1) % 3} vdd inv\ncb{k} b{k} 0 7f\n" for k in range(3)) + ".ic v(b0)=0\n"
        result = self.refused(ring(5) + second, cause="separate oscillators", status="not_periodic")
        self.assertIn("do not lock", result["message"])
