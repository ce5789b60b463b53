"""Driven or autonomous, start-up, the shortest period, and honest failure."""
import math

from support import TANK, Case, circuit, levels, rises, swing, tank_hz

LOW_PASS = "r1 in out 1k\nc1 out 0 1n\n"


def low_pass_gain(hz):
    return 1 / math.hypot(1, 2 * math.pi * hz * 1e-6)


class Sources(Case):
    def test_a_behavioural_clock(self):
        result = self.solve("b1 in 0 v=sin(2*pi*100k*time)\n" + LOW_PASS)
        self.assertEqual(result["mode"], "driven")
        self.assertClose(result["frequency_hz"], 1e5, 1e-9)
        fundamental = result["signals"]["v(out)"]["harmonics"][0]
        self.assertClose(fundamental["amplitude"], low_pass_gain(1e5), 2e-6)
        self.assertAlmostEqual(fundamental["phase_deg"], -90 - math.degrees(math.atan(0.2 * math.pi)), 3)

    def test_square_waves_have_their_closed_form(self):
        for source in ["b1 in 0 v=u(sin(2*pi*250k*time))", "v1 in 0 pulse(0 1 7u 1p 1p 1.999999u 4u)",
                       "v1 in 0 pwl(0 0 1p 1 2u 1 2.000001u 0 4u 0) r=0",
                       "b1 in 0 v=time*250k-floor(time*250k)<0.5 ? 1 : 0"]:
            with self.subTest(source):
                result = self.solve(f"{source}\n{LOW_PASS}")
                self.assertClose(result["period_s"], 4e-6, 1e-9)
                self.assertLevels(result["signals"]["v(out)"], {"mean": 0.5, "max": 1 / (1 + math.exp(-2)),
                                                                "min": 1 / (1 + math.exp(2))}, 2e-6)

    def test_tones_give_their_common_period(self):
        result = self.solve("v1 in x sin(0 1 200k)\ni1 0 x sin(0 1 300k)\nrx x 0 1m\n" + LOW_PASS)
        self.assertClose(result["frequency_hz"], 1e5, 1e-9)
        self.assertClose(result["signals"]["v(out)"]["harmonics"][1]["amplitude"], low_pass_gain(2e5), 3e-6)

    def test_start_up_sources_are_not_drives(self):
        for source in ["i1 0 out pulse(0 1m 0 1n 1n 10n)", "i1 0 out pulse(0 1m 0 1n 1n 10n 1)",
                       "i1 0 out pwl(0 0 1u 1m 2u 0)", "i1 0 out exp(0 1m 0 10n 50n 10n)",
                       "i1 0 out sin(0 1m 5meg 0 1meg)", "b2 0 out i=1m*exp(-time/50n)",
                       "i1 0 out dc 0 trnoise(1u 1n 0 0)", "i1 0 out trrandom(2 1n 0 1u 0)"]:
            with self.subTest(source):
                result = self.solve(f"{TANK}{source}\n")
                self.assertEqual(result["mode"], "autonomous")
                self.assertClose(result["frequency_hz"], tank_hz(), 1e-6)
                if " tr" in source:
                    self.assertWarns(result, "held at its mean")

    def test_the_gain_may_come_on_late(self):
        cards = TANK.replace("-2m*", "-2m*v(on)*") + "von on 0 pulse(0 1 100u 1u 1u 1 2)\n"
        self.assertClose(self.solve(cards)["frequency_hz"], tank_hz(), 1e-6)

    def test_flags_override_the_mode(self):
        cards = TANK + "i1 0 out sin(0 1m 5meg)\n"
        self.assertClose(self.solve(cards)["frequency_hz"], 5e6, 1e-9)
        self.assertClose(self.solve(cards, "--autonomous")["frequency_hz"], tank_hz(), 1e-6)
        self.refused(TANK, "--driven", cause="--driven needs")

    def test_an_expression_with_jumps_has_its_shortest_period(self):
        for value, hz in [("time<3m ? sin(2*pi*1k*time) : sin(2*pi*2.5k*time)", 2.5e3),
                          ("abs(sin(2*pi*1k*time))>0.5 ? 1 : 0", 2e3)]:
            with self.subTest(value):
                self.assertClose(self.solve(f"b1 in 0 v={value}\n" + LOW_PASS)["frequency_hz"], hz, 1e-9)

    def test_a_brief_spike_sets_the_period(self):
        result = self.solve("v1 in a sin(0 1 3k)\nv2 a 0 pulse(0 1 0.1m 1n 1n 20n 1m)\n" + LOW_PASS)
        self.assertClose(result["frequency_hz"], 1e3, 1e-9)

    def test_a_resistor_that_varies_in_time_needs_no_lead_in(self):
        result = self.solve("v1 a 0 1\nrv a in r='1k*(1+.9*sin(2*pi*1k*time))'\nr2 in 0 1k\n")
        self.assertEqual(result["warnings"], [])
        self.assertClose(result["signals"]["v(in)"]["mean"], 1 / math.sqrt(4 - 0.81), 2e-6)

    def test_a_rectifier_has_the_period_of_its_source(self):
        result = self.solve("v1 a 0 sin(0 1 1k)\nb1 in 0 v=abs(v(a))\n" + LOW_PASS)
        self.assertClose(result["frequency_hz"], 1e3, 1e-9)
        self.assertClose(result["signals"]["v(out)"]["mean"], 2 / math.pi, 2e-6)


class StartUp(Case):
    def test_only_a_large_kick_starts_it(self):
        # By averaging, the amplitude a solves 1 - 3 a^2 + 5 a^4 / 8 = 0.
        result = self.solve("c1 out 0 1n\nl1 out 0 1u\nb1 out 0 i=1e-5*v(out)*(1-4*v(out)^2+v(out)^4)\n")
        self.assertWarns(result, "large kick")
        self.assertClose(result["signals"]["v(out)"]["max"], math.sqrt((3 + math.sqrt(6.5)) / 1.25), 1e-4)

    def test_a_q_of_a_million(self):
        result = self.solve("c1 out 0 1n\nl1 out 0 1u\nr1 out 0 31.6meg\n"
                            "b1 out 0 i=(-3*v(out)+v(out)*v(out)*v(out))/31.6meg\n")
        self.assertClose(result["frequency_hz"], tank_hz(gain=0), 1e-6)
        self.assertClose(result["signals"]["v(out)"]["max"], math.sqrt(8 / 3), 1e-4)

    def test_a_slow_gain_control(self):
        # It settles, with a time constant of 5e4 cycles, where the mean square is 2 - 1 - v(g).
        result = self.solve(TANK.replace("-2m*", "-(2m-1m*v(g))*") + "bg 0 g i=v(out)^2\nrg g 0 1\ncg g 0 10m\n")
        self.assertClose(result["signals"]["v(g)"]["mean"], 0.4, 1e-3)

    def test_no_dc_solution(self):
        result = self.solve("i1 0 c 1m\nc1 c 0 1n\ns1 c x c 0 sw\nrx x 0 100\n"
                            ".model sw sw vt=2 vh=1 ron=1m roff=1e15\n")
        self.assertClose(result["period_s"], 2e-6 + 100.001e-9 * math.log(2.899999 / 0.899999), 1e-6)

    def test_long_rings_start_with_one_edge(self):
        # Each stage is a limiter and an RC of 1 ns, and settles long before its next edge.
        def period(stages):
            cards = "".join(f"b{k} 0 n{(k + 1) % stages} i=-1m*tanh(4*v(n{k}))\n"
                            f"r{k} n{k} 0 1k\nc{k} n{k} 0 1p\n" for k in range(stages))
            return self.solve(cards, "--accuracy", "1e-2", "--save", "n0")["period_s"] / stages
        short = period(31)
        self.assertClose(period(211), short, 1e-2)

    def test_a_guess_of_three_periods_gives_one(self):
        result = self.solve(TANK, "--tper", 3 / tank_hz(), "--tstab", 30 / tank_hz())
        self.assertClose(result["frequency_hz"], tank_hz(), 1e-6)


CHUA = """c1 a 0 10n
c2 b 0 100n
l1 b 0 18m
r1 a b {}
b1 a 0 i=-0.409m*v(a)-0.1745m*(abs(v(a)+1)-abs(v(a)-1))
.ic v(a)=0.1
"""


class Failures(Case):
    def test_the_record_ends_once_the_circuit_rests(self):
        self.solve(circuit("colpitts_dead"), "--format", "csv", "-o", "dead", status="no_oscillation")
        last_row = (self.folder / "dead/colpitts_dead.failed.tran.csv").read_text().splitlines()[-1]
        self.assertTrue(1e-6 < float(last_row.split(",")[0]) < 1e-2, last_row)

    def test_a_dying_circuit_keeps_its_transient(self):
        self.refused(circuit("colpitts_dead"), cause="decays", status="no_oscillation")
        self.assertTrue((self.folder / "colpitts_dead.pss/colpitts_dead.failed.tran.raw").exists())

    def test_nothing_moves(self):
        self.refused("v1 a 0 1\nr1 a b 1k\nr2 b 0 1k\n", cause="nothing in it stores", status="no_oscillation")
        self.refused("v1 a 0 1e6\nr1 a b 1m\nc1 b 0 1\nd1 0 b d\n.model d d\n", cause="rest", status="no_oscillation")
        self.refused("c1 a 0 1n ic=1\nl1 a 0 1u\n.tran 1n 1u uic\n", cause="no loss and no gain",
                     status="no_oscillation")

    def test_a_wound_up_integrator_is_not_steady(self):
        self.refused("i1 0 out sin(1m 2m 1meg)\nc1 out 0 1u\n.ic v(out)=1e9\n", "--accuracy", "1e-4",
                     cause="in every period", status="not_periodic")

    def test_chaos(self):
        self.refused(CHUA.format(1750), "--max-steps", "20k", cause="does not repeat", status="not_periodic")

    def test_an_unlocked_injection(self):
        self.refused(TANK + "i1 0 out sin(0 0.1m 4.1234meg)\n", "--max-steps", "20k", cause="",
                     status="not_periodic")

    def test_squegging(self):
        cards = ("c1 out 0 1n\nl1 out 0 1u\nb1 out 0 i=2m*(v(g)-1)*v(out)+10u*v(out)^2*v(out)\n"
                 "bp 0 p i=v(out)^2\nrp p 0 1\ncp p 0 4u\nbq 0 q i=v(p)\nrq q 0 1\ncq q 0 4u\n"
                 "bg 0 g i=v(q)\nrg g 0 1\ncg g 0 1u\n")
        self.refused(cards, "--max-steps", "30k", cause="squegs", status="not_periodic")

    def test_an_unstable_orbit_is_never_the_answer(self):
        # In phase, the coupling does nothing; but it is negative, and drives the tanks apart.
        tank = TANK.replace("out", "a") + TANK.replace("out", "b").replace("1 b 0", "2 b 0")
        cards = tank + "rc a b -20k\n.ic v(a)=1 v(b)=1\n.tran 1n 1u uic\n"
        found = self.refused(cards, "--segments", 2, "--tstab", "4u", cause="unstable", status="not_periodic")
        self.assertFalse(found["floquet"]["stable"])
        self.assertClose(found["floquet"]["multipliers"][0][0], math.exp(1e-4 / 2e-9 / tank_hz()), 1e-4)
        self.assertClose(swing(self.solve(cards)["signals"]["v(a)"]), 4 * math.sqrt(1.1 / 3), 1e-3)


class FirstImpressions(Case):
    def test_a_gain_control_that_quenches_its_first_burst_is_not_squegging(self):
        cards = ("b1 o 0 v=10*tanh(100*(v(p)-v(m)))\nco m 0 1p\nr1 o x 160k\nc1 x p 11n\nr2 p 0 73k\nc2 p 0 6.2n\n"
                 "rf o m 313\nbl m 0 i=v(m)/(100*(1+v(t)))\nbt 0 t i=v(m)*v(m)/(1+v(t))\nrt t 0 1.8\nct t 0 0.1\n"
                 ".ic v(p)=0.1\n")
        result = self.solve(cards)
        times, values = self.transient(cards, "v(o)", 1e-5, 6)
        edges = rises(times, values, 0)
        self.assertClose(result["period_s"], edges[-1] - edges[-2], 1e-4)
        self.assertLevels(result["signals"]["v(o)"], levels(times, values, result["period_s"]), 1e-3)

    def test_a_peak_detector_that_a_coarse_mesh_finds_unstable(self):
        cards = ("v1 a 0 sin(0 3 1k)\nb1 0 n i=12u*tanh(20*(v(a)-v(o)))\nc1 n 0 30p\nr1 n 0 1g\ndh n h d\n"
                 "vh h 0 12\ndl l n d\nvl l 0 -12\ne1 y 0 n 0 1\nro y x 160\nd2 x o d\nrl o 0 77k\nc2 o 0 120n\n"
                 ".model d d is=2n n=1.75 cjo=4p\n")
        expected = levels(*self.transient(cards, "v(o)", 5e-8, 2e-2), 1e-3)
        self.assertLevels(self.solve(cards)["signals"]["v(o)"], expected, 1e-3)

    def test_ringing_between_a_converters_pulses_is_not_its_period(self):
        cards = ("vin in 0 12\nvr r 0 3.3\ns1 in sw r o sw\n.model sw sw vt=0 vh=20m ron=.05 roff=1meg\nd1 0 sw d\n"
                 ".model d d is=30u rs=.05 n=1.3 cjo=190p m=.3\nl1 sw o 22u\nre o x 50m\nco x 0 47u\nro o 0 50\n"
                 ".ic v(x)=3.3\n")
        period = self.solve(cards)["period_s"]
        edges = rises(*self.transient(cards + ".options method=gear", "v(o)", 5e-10, 5e-4), 3.315)
        self.assertClose(period, edges[-1] - edges[-2], 1e-3)
        self.assertClose(period, edges[-2] - edges[-3], 1e-3)


class NarrowFeatures(Case):
    # Each gate's current has a pole at the threshold, which holds the transistors off. Long steps pass over it, to
    # another stable orbit.
    PAIR = (".model n nmos level=54 version=4.8 igcmod=1 igbmod=1 capmod=1 mobmod=2 diomod=2 rsh=10 vth0=0.5\n"
            "e1 in 0 osc 0 1\nrg in g 662\nvdd vdd 0 1.8\nvss vss 0 -2\nrt vss tail 1.49k\n"
            "r1 vdd a 1.08k\nm1 a g tail tail n w=10u l=1u nf=2\nr2 vdd b 1.83k\nm2 b 0 tail tail n w=10u l=1u nf=2\n")

    def test_the_orbit_is_the_one_that_short_steps_lead_to(self):
        tank = "l1 osc 0 1.87u\nc1 osc 0 5.42p\nb1 osc 0 i=-1.78m*v(osc)+1m*v(osc)*v(osc)*v(osc)\n.ic v(osc)=0.5\n"
        for source, start in [("v1 osc 0 sin(0 1.5 50meg)\n", ""), (tank, "uic")]:
            with self.subTest(source):
                cards = self.PAIR + source
                result = self.solve(cards + f".tran 50p 200n {start}\n")
                expected = levels(*self.transient(cards, "v(a)", 5e-12, 1e-7, start), result["period_s"])
                self.assertLevels(result["signals"]["v(a)"], expected, 2e-3)


class WildTrials(Case):
    def test_a_trial_that_overflows_is_only_a_failed_trial(self):
        cards = ("v1 a 0 sin(0 100 10k)\nc1 a b 58.64n\nd1 0 b d\nd2 b c d\nc2 c 0 95.95n\nc3 b e 78.92n\n"
                 "d3 c e d\nd4 e f d\nc4 f c 123.4n\nr1 f 0 7.395meg\n.model d d cjo=4p rs=.5 tt=5n\n")
        # Four times the peak, less four diodes and the load's droop of about a volt.
        self.assertAlmostEqual(self.solve(cards)["signals"]["v(f)"]["mean"], 400 - 4 * 0.7 - 0.5, delta=1)
