"""Ordinary circuits that are hard on the arithmetic."""
import math

from support import TANK, Case, swing, tank_hz

PUMP = """vi in 0 5
vp p 0 pulse(0 3 50n 20n 20n 124.9u 250u)
vn n 0 pulse(0 3 125.05u 20n 20n 124.9u 250u)
s1 in a p 0 sw
s2 b 0 p 0 sw
s3 a 0 n 0 sw
s4 b out n 0 sw
.model sw sw(vt=1.6)
cf a b 68u
co out 0 68u
rl out 0 1k
"""


class RoundOff(Case):
    def test_a_milliohm_beside_a_picofarad(self):
        result = self.solve("v1 in 0 sin(5 1 1k)\nr1 in out 200meg\nr2 out h 1m\nc1 h 0 1p\nr3 out 0 200meg\n",
                            "--accuracy", "1e-8")
        signal = result["signals"]["v(out)"]
        self.assertClose(signal["mean"], 2.5, 1e-8)
        self.assertClose(swing(signal), 1 / math.hypot(1, 2 * math.pi * 1e3 * 1e8 * 1e-12), 1e-7)

    def test_a_capacitor_that_floats_in_the_dead_time(self):
        """ngspice 46 gives these at steps of 1 and 0.3 us, with the resistor."""
        for leak in ["rp a 0 1g\n", ""]:
            with self.subTest(leak=leak):
                signal = self.solve(PUMP + leak, "--accuracy", "1e-6")["signals"]["v(out)"]
                self.assertClose(signal["mean"], -4.955974, 1e-5)
                self.assertClose(swing(signal), 0.00911431, 1e-3)


class Corners(Case):
    def test_a_diode_that_stops_a_coil_s_current(self):
        """The diode's drop is below a millivolt, so the current ends where the ideal one does."""
        deck = "v1 in 0 sin(0 100 50)\nr1 in a 10\nl1 a k 50m\nd1 k 0 d\n.model d d(n=0.001)\n"
        lag = math.atan(2 * math.pi * 50 * 5e-3)
        low, high = math.pi, 2 * math.pi
        while high - low > 1e-12:
            end = (low + high) / 2
            if math.sin(end - lag) + math.sin(lag) * math.exp(-end / math.tan(lag)) > 0:
                low = end
            else:
                high = end
        signals = self.solve(deck, "--accuracy", "1e-6")["signals"]
        self.assertClose(signals["i(l1)"]["mean"], 10 * (1 - math.cos(end)) / (2 * math.pi), 5e-5)
        self.assertClose(signals["v(k)"]["min"], -100, 1e-5)

    def test_leakage_inductance_into_a_rectifier(self):
        """ngspice 46 with Gear's method gives these to 1e-3 at steps of 10 and 3 ns."""
        deck = """v1 sw 0 pulse(-100 100 0 100n 100n 4.9u 10u)
c1 sw a 100n
l1 a p 20u
lp p 0 150u
la s1 0 20u
lb 0 s2 20u
k1 lp la 0.99
k2 lp lb 0.99
k3 la lb 0.99
d1 s1 out d
d2 s2 out d
co out 0 100u
rl out 0 1
.model d d
"""
        signal = self.solve(deck, "--accuracy", "1e-6")["signals"]["v(out)"]
        self.assertClose(signal["mean"], 36.167, 5e-4)
        self.assertClose(swing(signal), 0.4277, 2e-3)

    def test_a_switch_that_turns_a_diode_off_from_kiloamperes(self):
        """The DC point has the switch on. At half duty the output is the input less two diodes' drops."""
        result = self.solve("vi in 0 12\nvc c 0 pulse(1 0 50u 1n 1n 49.999u 100u)\ns1 in m c 0 s\nd1 m x d\n"
                            "l1 x 0 100m\nd2 out x d\nc1 out 0 100u\nr1 out 0 100\n"
                            ".model s sw(vt=.5 ron=1m)\n.model d d\n", "--accuracy", "1e-6")
        drop = 0.025865 * math.log(2 * 0.104 / 1e-14)
        self.assertClose(result["signals"]["v(out)"]["mean"], 2 * drop - 12, 1e-3)

    def test_a_transient_far_shorter_than_the_edge_that_ends(self):
        """Two differentiators answer a change of slope s with s t exp(-t / tau)."""
        deck = ("v1 in 0 pulse(0 1 0 100n 10u 400u 1m)\nc1 in a 20f\nr1 a 0 1k\ne1 b 0 a 0 1\n"
                "c2 b out 20f\nr2 out 0 1k\n")
        signal = self.solve(deck)["signals"]["v(out)"]
        self.assertClose(signal["min"], -1e7 * 2e-11 / math.e, 1e-4)

    def test_an_ic_across_a_coil(self):
        result = self.solve(TANK + "vd d 0 5\nrg g 0 50\nj1 d g 0 j\n.model j njf cgs=4p rs=1\n.ic v(out)=1\n")
        self.assertClose(result["frequency_hz"], tank_hz(), 1e-6)
        self.assertWarns(result, "shorts the .ic of v(out)")

    def test_a_schmitt_trigger_that_steers_currents_through_smooth_switches(self):
        """The capacitor takes 1 mA between 1 and 3 V; the comparator's delay adds under 0.3%."""
        deck = """s1 b a q 0 low
s2 c b q 0 high
s3 a 0 q 0 high
s4 c 0 q 0 low
iu p c 1m
id a 0 1m
vp p 0 20
ct b 0 1n
et k 0 table {2e3*(1+0.5*v(q)-v(b))} (0 0) (4 4)
ro k q 100
co q 0 10p
.model low vswitch(von=2.5 voff=2.6)
.model high vswitch(von=2.6 voff=2.5)
.ic v(b)=2 v(q)=4
"""
        result = self.solve(deck, "--compat", "ps")
        self.assertEqual(result["method"], "shooting")
        self.assertClose(result["frequency_hz"], 250e3, 3e-3)
