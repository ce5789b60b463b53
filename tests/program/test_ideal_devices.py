"""Textbook models: unbounded gain, no delay, and sharp corners."""
import math

from support import AS_STOCK, Case, levels, rises

FEEDBACK = "r1 out p 10k\nr2 p 0 10k\n"
TIMING = "r3 out m 10k\nc1 m 0 10n\n"


def amplifier(gain, node="out"):
    return f"b1 {node} 0 v=max(-5,min(5,{gain}*(v(p)-v(m))))\n"


def relaxation_hz(threshold):
    return 1 / (2e-4 * math.log((5 + threshold) / (5 - threshold)))


class Regeneration(Case):
    def test_an_amplifier_with_no_delay_jumps_where_it_leaves_saturation(self):
        for gain in (100, 1e5, 1e7):
            with self.subTest(gain):
                result = self.solve(amplifier(gain) + FEEDBACK + TIMING, "--accuracy", "1e-8")
                threshold = 2.5 - 5 / gain
                self.assertClose(result["frequency_hz"], relaxation_hz(threshold), 1e-8)
                self.assertLevels(result["signals"]["v(out)"], {"min": -5, "max": 5}, 1e-7)
                self.assertClose(result["signals"]["v(m)"]["max"], threshold, 1e-7)
                self.assertAlmostEqual(result["floquet"]["multipliers"][0][0], 1, delta=1e-4)

    def test_a_smooth_amplifier_jumps_where_its_loop_gain_is_one(self):
        def rate(u):  # dt/du along the upper branch, where u is the amplifier's input.
            out = 5 * math.tanh(100 * u)
            return 1e-4 * (1 - 250 * (1 - (out / 5) ** 2)) / (out / 2 + u)
        fold = math.acosh(math.sqrt(250)) / 100
        landing = 2.5 + 2.5 * math.tanh(100 * fold) - fold
        count = 200000
        width = (landing - fold) / count
        half = sum(rate(fold + (k + 0.5) * width) for k in range(count)) * width
        result = self.solve("b1 out 0 v=5*tanh(100*(v(p)-v(m)))\n" + FEEDBACK + TIMING)
        self.assertClose(result["period_s"], 2 * half, 1e-6)

    def test_a_negative_resistance_with_no_capacitance_is_van_der_pols_limit(self):
        result = self.solve("b1 a 0 i=-1m*v(a)+0.3m*v(a)*v(a)*v(a)\nl1 a 0 10m\n")
        self.assertClose(result["period_s"], (3 - 2 * math.log(2)) * 1e-5, 1e-6)

    def test_a_driven_schmitt_trigger_lags_by_its_threshold(self):
        result = self.solve("vin m 0 sin(0 6 1k)\nr4 out f 1k\nc4 f 0 1u\n" + amplifier(1e5) + FEEDBACK)
        square = result["signals"]["v(out)"]["harmonics"][0]
        self.assertClose(square["amplitude"], 20 / math.pi, 1e-6)
        self.assertAlmostEqual(square["phase_deg"], 90 - math.degrees(math.asin(2.49995 / 6)), 4)

    def test_comparators_with_a_delay_agree_with_stock_transients(self):
        for source in [amplifier(500, "o"), "b1 o 0 v=5*tanh(100*(v(p)-v(m)))\n",
                       "e1 o 0 table {v(p)-v(m)} = (-10m,-5) (10m,5)\n",
                       "a1 %vd(p m) o amp\n.model amp limit gain=1k out_lower_limit=-5 out_upper_limit=5\n"]:
            with self.subTest(source):
                cards = source + "ro o out 100\nco out 0 20n\n" + FEEDBACK + TIMING
                result = self.solve(cards)
                times, values = self.transient(cards + ".ic v(m)=0.1", "v(m)", 2e-9, 8e-4)
                edges = rises(times, values, 0)
                self.assertClose(result["period_s"], edges[-1] - edges[-2], 1e-5)
                self.assertLevels(result["signals"]["v(o)"], {"min": -5, "max": 5}, 1e-6)

    def test_a_delay_of_picoseconds_is_as_good_as_none(self):
        result = self.solve(amplifier(1e5, "o") + "ro o out 1m\nco out 0 1p\n" + FEEDBACK + TIMING)
        self.assertClose(result["frequency_hz"], relaxation_hz(2.49995), 1e-6)

    def test_an_amplifier_whose_inner_node_swings_by_megavolts(self):
        cards = "e1 a 0 p m 2e5\nra a b 1k\nca b 0 16u\nb1 out 0 v=max(-13,min(13,v(b)))\n" + FEEDBACK + TIMING
        result = self.solve(cards)
        times, values = self.transient(cards + ".ic v(m)=0.1", "v(m)", 1e-8, 20 * result["period_s"])
        self.assertLevels(result["signals"]["v(m)"], levels(times, values, result["period_s"]), 1e-4)

    def test_a_clamp_diode_lets_go_in_time_however_large_the_swing(self):
        cards = ("g1 0 a p m 1m\nra a 0 100meg\nca a 0 160p\nd1 a hi d\nd2 lo a d\nvh hi 0 12\nvl lo 0 -12\n"
                 "e1 b 0 a 0 1\nro b out 50\n.model d d\n" + FEEDBACK + TIMING)
        result = self.solve(cards)
        edges = rises(*self.transient(cards + ".ic v(m)=0.1", "v(out)", result["period_s"] / 2e4,
                                      4 * result["period_s"]), 0)
        self.assertClose(result["period_s"], edges[-1] - edges[-2], 1e-4)

    def test_transistors_with_no_capacitance_are_the_limit_of_those_with_little(self):
        cards = ("vcc vcc 0 9\nrc1 vcc c1 1k\nrc2 vcc c2 1k\nrb1 vcc b1 47k\nrb2 vcc b2 39k\n"
                 "c1 c1 b2 10u\nc2 c2 b1 10u\nq1 c1 b1 0 qn\nq2 c2 b2 0 qn\n.model qn npn")
        result = self.solve(cards + "\n")
        times, values = self.transient(cards + " cje=1p cjc=1p\n.ic v(b1)=-1", "v(c1)", 1e-5, 3)
        edges = rises(times, values, 4)
        self.assertClose(result["period_s"], edges[-1] - edges[-2], 1e-4)


class Corners(Case):
    def test_the_error_at_a_kink_is_within_its_estimate(self):
        for step in range(1, 20):
            offset = step / 21
            with self.subTest(offset):
                result = self.solve(f"v1 in 0 sin({offset} 1 1k)\nb1 0 out i=1m*abs(v(in))\n"
                                    "r1 out 0 1k\nc1 out 0 10n\n", "--accuracy", "1e-5")
                mean = 2 / math.pi * (math.sqrt(1 - offset ** 2) + offset * math.asin(offset))
                out = result["signals"]["v(out)"]
                self.assertAlmostEqual(out["mean"], mean, delta=result["estimated_error"] * out["max"])

    def test_a_peak_in_a_corner_between_mesh_points_is_found(self):
        for source in ("pwl(v(a),-20,0,1,0,1.02,5,1.04,0,20,0)", "5*max(0,1-30*abs(v(a)-1))"):
            with self.subTest(source):
                result = self.solve(f"v1 a 0 sin(0 10 50 0 0 17)\nb1 p 0 v={source}\nr1 p o 1k\nc1 o 0 1u\n")
                self.assertClose(result["signals"]["v(p)"]["max"], 5, 1e-7)

    def test_a_corner_between_a_steep_edge_and_a_slope_has_no_overshoot(self):
        # The amplifier's inner node is greatest when the output has just reached its limit.
        cards = "e1 a 0 p m 2e5\nra a b 1k\nca b 0 16u\nb1 out 0 v=max(-13,min(13,v(b)))\n" + FEEDBACK
        for ohms in range(6, 16):
            with self.subTest(ohms):
                result = self.solve(cards + f"r3 out m {ohms}k\nc3 m 0 100n\n")
                signals = result["signals"]
                self.assertClose(signals["v(a)"]["max"], 2e5 * (6.5 - signals["v(m)"]["min"]), 2e-4)

    def test_a_table_follows_an_input_far_outside_it(self):
        result = self.solve("v1 in 0 pulse(-9 9 0 1n 1n 0.999u 4u)\ne1 x 0 table {v(in)} = (-1m,0) (1m,1)\n"
                            "r1 x out 1k\nc1 out 0 1n\n")
        self.assertClose(result["signals"]["v(out)"]["mean"], 0.25, 2e-6)

    def test_a_sawtooth_of_width_zero_is_a_drive(self):
        cards = "v1 in 0 pulse(0 1 0 8u 1n 0 10u)\nr1 in out 1k\nc1 out 0 1n\n"
        self.assertClose(self.solve(cards)["signals"]["v(out)"]["mean"], 0.40005, 2e-6)
        result = self.solve(cards, *AS_STOCK)
        self.assertEqual(result["mode"], "driven")
        self.assertClose(result["signals"]["v(out)"]["mean"], 0.6, 2e-6)
        self.assertWarns(result, "width of 0")

    def test_a_diode_that_stops_an_inductor_leaves_no_spike(self):
        cards = ("v1 a b sin(0 325 50)\nrg b 0 1meg\nd1 a p d\nd2 b p d\nd3 0 a d\nd4 0 b d\n.model d d\n"
                 "c1 o 0 470u\nr1 o 0 100\n")
        for henries in ("4m", "7m", "10m", "15m"):
            with self.subTest(henries):
                # The line's peak less two diodes that carry 1 to 30 A or, while they are off, the output.
                signals = self.solve(f"{cards}l1 p o {henries}\n")["signals"]
                self.assertGreater(signals["v(p)"]["max"], 325 - 2 * 0.93)
                self.assertLess(signals["v(p)"]["max"], max(325 - 2 * 0.83, signals["v(o)"]["max"]))

    def test_an_oscillators_start_stays_off_its_events(self):
        # The output filter has no part in the period, but it pulls Newton's start along the orbit.
        modulator = ("b1 sw 0 v=10*sgn(v(x)+0.02*v(sw2))\nr0 sw sw2 12.57\nc0 sw2 0 1.626n\nr1 sw m 7699\n"
                     "c1 m x 712.8p\ne1 x 0 0 m 1e5\nvi i 0 0.9402\nr2 i m 13.78k\n")
        alone = self.solve(modulator, "--accuracy", "1e-9")
        loaded = self.solve(modulator + "l1 sw o 23.55u\nc2 o 0 1.079u\nrl o 0 11.91\n")
        self.assertClose(loaded["frequency_hz"], alone["frequency_hz"], loaded["estimated_error"] + 1e-9)


class PowerDevices(Case):
    MODELS = (".model irf vdmos rg=3 vto=4 rd=50m rs=12m rb=60m kp=5 lambda=.01 cgdmax=1n cgdmin=.1n cgs=1n "
              "cjo=.5n is=25p\n.model ds d is=30u rs=.05 n=1.3 cjo=190p m=.3\n")

    def test_round_off_in_short_steps_does_not_bar_a_tight_accuracy(self):
        cards = self.MODELS + ("vin in 0 12\nl1 in sw 47u\nvg g 0 pulse(0 10 0 20n 20n 2.4u 5u)\nm1 sw g 0 irf\n"
                               "cs sw x 1u\nrd sw y 8\ncd y x 3u\nl2 x 0 47u\nd1 x o ds\nco o 0 2u\nro o 0 10\n")
        result = self.solve(cards, "--accuracy", "1e-8")
        self.assertLess(result["estimated_error"], 1e-8)
        stock = self.transient(cards + ".options method=gear", "v(o)", 2e-9, 1.5e-3)
        self.assertLevels(result["signals"]["v(o)"], levels(*stock, 5e-6), 2e-3)

    def test_a_model_that_overflows_is_named(self):
        # VDMOS takes exp(vgs / 0.1 V).
        cards = self.MODELS + "vd in 0 12\nrd in out 10\nm1 out g 0 irf\nvg g 0 sin(0 100 1k)\n"
        self.assertRegex(self.solve(cards, status="not_converged")["message"], "m1.* no finite value")


class Phases(Case):
    def test_an_integrated_phase_is_named_and_not_taken_for_rest(self):
        vco = "cp ph 0 1n\nr1 o y 1k\nc1 y 0 100p\n.ic v(ph)=0\n"
        for cards in ("i1 0 ph 6m\nbo o 0 v=sin(v(ph))\n", "i1 0 ph 1m\nbo o 0 v=sin(2*pi*v(ph))\nrp ph 0 1e15\n"):
            with self.subTest(cards):
                self.refused(vco + cards, cause="v(ph) is a phase", status="not_periodic")

    def test_a_josephson_junction_s_phase_is_named(self):
        self.refused("i1 0 a 200u\nr1 a 0 2\nc1 a 0 .2p\nbj a 0 i=100u*sin(v(ph))\nbp 0 ph i=v(a)*3.04e3\n"
                     "cp ph 0 1p\nrp ph 0 1e15\n.ic v(ph)=0\n", cause="v(ph) is a phase", status="not_periodic")


class Windows(Case):
    def test_a_narrow_range_of_an_input_is_not_stepped_over(self):
        # The areas under each output, against the input in volts, about 1.02 V.
        for source, area in [("b1 p 0 v=abs(v(a)-1.02)<0.02 ? 5 : 0", 0.2),
                             ("e1 p 0 table {v(a)} = (1,0) (1.02,5) (1.04,0)", 0.1),
                             ("b1 p 0 v=pwl(v(a),-20,0,1,0,1.02,5,1.04,0,20,0)", 0.1),
                             ("b1 p 0 v=5*exp(-(60*(v(a)-1.02))^2)", 5 * math.sqrt(math.pi) / 60),
                             ("b1 p 0 v=2.5*(tanh(200*(v(a)-1))-tanh(200*(v(a)-1.04)))", 0.2)]:
            for degrees in (17, 50):
                with self.subTest(source, degrees=degrees):
                    cards = f"v1 a 0 sin(0 10 50 0 0 {degrees})\n{source}\nr1 p o 1k\nc1 o 0 1u\n"
                    mean = self.solve(cards, "--accuracy", "1e-4")["signals"]["v(o)"]["mean"]
                    self.assertClose(mean, area / (math.pi * math.sqrt(100 - 1.02 ** 2)), 3e-4)

    def test_a_sweep_wakes_a_window_that_was_silent(self):
        cards = "v1 a 0 sin(0 {p} 50)\n.param p=1\nb1 p 0 v=pwl(v(a),-20,0,1,0,1.02,5,1.04,0,20,0)\nr1 p 0 1k\n"
        points = self.solve(cards, "--sweep", "p=0.5,3", "--accuracy", "5e-7")["sweep"]
        self.assertEqual(points[0]["signals"]["v(p)"]["max"], 0)
        self.assertClose(points[1]["signals"]["v(p)"]["mean"], 0.1 / (math.pi * math.sqrt(9 - 1.02 ** 2)), 3e-4)
