"""Where ngpss rebuilds a part of ngspice's equations, they must mean the same."""
import math

from support import Case, circuit, levels

FILTER = "r1 in out 1k\nc1 out 0 100p\n"
# Nothing reads it, but it takes a deck to the fallback.
DIGITAL = "ax [0] [dx] adc\n.model adc adc_bridge\n"
CHOPPER = ("v1 in 0 1\nvc c 0 pulse(0 {high} 0 10n 10n 400n 1u)\ns1 in out c 0 s\nr1 out 0 1\n"
           ".model s sw {model} ron=1 roff=1e12\n")


class Equations(Case):
    def agrees(self, cards, period, method="shooting", steps=4000, periods=12, share=2e-4):
        result = self.solve(cards)
        self.assertEqual(result["method"], method)
        self.assertIs(result["verification"]["passed"], True)
        self.assertClose(result["period_s"], period, 1e-9)
        expected = levels(*self.transient(cards, "v(out)", period / steps, periods * period), period)
        self.assertLevels(result["signals"]["v(out)"], expected, share)
        return result

    def test_a_switch_changes_on_reaching_its_threshold(self):
        # The clock is at 0 for 0.58 us and at 1 for 0.4 us of each microsecond.
        for threshold, duty in [("", 0.42), ("vt=1", 0.4), ("vt=.5 vh=-.25", 0.41)]:
            with self.subTest(threshold):
                result = self.solve(CHOPPER.format(high=1, model=threshold))
                self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], duty / 2, delta=1e-6)
                self.assertIs(result["verification"]["passed"], True)

    def test_a_control_that_just_reaches_a_negative_hysteresis(self):
        # On reaching the band the switch closes, and it stays so until the control leaves it.
        result = self.solve(CHOPPER.format(high=2, model="vt=2.125 vh=-.125"))
        self.assertEqual(result["method"], "shooting")
        self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], 0.2, delta=1e-6)

    def test_a_control_that_touches_its_threshold_for_an_instant_makes_no_extreme(self):
        result = self.solve("v1 in 0 1\nvc c 0 pulse(1 0 1.1m 360u 20u 20u 400u)\nrc c d 1k\nvs d 0 0\nr1 in out 1k\n"
                            "w1 out 0 vs s\n.model s csw it=1m roff=1e12\n")
        self.assertAlmostEqual(result["signals"]["v(out)"]["min"], 1, delta=1e-6)

    def test_a_discontinuous_charge_makes_no_extreme(self):
        # At three thermal voltages in reverse, ngspice drops the recombination current and its charge.
        result = self.solve("v1 in 0 pulse(0 1 0 25p 2.5p .5n 2.5n)\nr1 in out 327\nv2 k 0 .64\nd1 out k d\n"
                            ".model d d is=9f tt=15p bv=1.25 ibv=10u isr=1n nr=2\n", "--accuracy", "1e-5")
        self.assertAlmostEqual(result["signals"]["v(out)"]["min"], 0, delta=1e-5)

    def test_a_current_controlled_switch_and_a_comparison_do_so_too(self):
        for cards in ("i1 0 c pulse(0 1m 0 10n 10n 400n 1u)\nvs c 0 0\nw1 out 0 vs s\n.model s csw ron=100\n",
                      "vt t 0 sin(0 1 1meg)\nbg g 0 v=v(t)>.3 ? 1 : 0\ns1 out 0 g 0 s\n.model s sw ron=100\n"):
            with self.subTest(cards):
                self.agrees("v1 in 0 5\n" + FILTER + cards, 1e-6, steps=20000, periods=4, share=1e-3)

    def test_the_charging_current_of_a_power_mosfet_s_diode_heats_it(self):
        for kind, sign in [("nchan", 1), ("pchan", -1)]:
            with self.subTest(kind):
                cards = (f"v1 in 0 pulse({sign} {3 * sign} 0 5n 60n 10n 100n)\n"
                         "r1 in d 100\nm1 d 0 0 out case m thermal\n"
                         f".model m vdmos {kind} vto={sign} kp=1m cgs=1p cgdmin=1p cgdmax=1p cjo=1p rb=1 rthjc=1k "
                         "cthj=1p rthca=100\n")
                result = self.solve(cards, "--ngspice", "39", "--no-verify")
                data = self.stock(cards + ".options reltol=1e-8\n", "tran 5p 200n 0 5p", "v(out)")
                self.assertLevels(result["signals"]["v(out)"], levels(data["time"], data["v(out)"], 1e-7), 2e-3)

    def test_rounding_at_a_tie(self):
        for call, value in [("nint(2.5)", 2), ("nint(3.5)", 4), ("nint(-0.5)", 0), ("nint(-1.5)", -2),
                            ("floor(2)", 2), ("ceil(2)", 2), ("ceil(-2)", -2)]:
            with self.subTest(call):
                name, level = call[:-1].split("(")
                result = self.solve(f"v1 in 0 sin(0 1 1meg)\nv2 a 0 {level}\nb1 out 0 v={name}(v(a))+v(in)\n")
                self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], value, delta=1e-6)

    def test_a_tone_behind_a_gate_that_is_shut_at_the_start(self):
        clock = "vc c 0 pulse(0 1 0 10n 10n 400n 1u)\n"
        for gated in ("v(c)>.5 ? 1+.5*cos(2*pi*50k*time) : 0", "u(v(c)-.5)*(1+.5*cos(2*pi*50k*time))"):
            with self.subTest(gated):
                result = self.solve(f"{clock}b1 in 0 v={gated}\n{FILTER}")
                self.assertClose(result["frequency_hz"], 50e3, 1e-9)
                self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], 0.41, delta=1e-5)

    def test_a_tone_that_a_ramp_switches_on_is_a_drive(self):
        for more, method in [("", "shooting"), (DIGITAL, "fallback")]:
            with self.subTest(method):
                result = self.solve("ve e 0 pwl(0 0 1u 1)\nb1 in 0 v=v(e)>.5 ? sin(2*pi*1meg*time) : 0\n"
                                    + FILTER + more)
                self.assertEqual((result["mode"], result["method"]), ("driven", method))
                self.assertClose(result["signals"]["v(out)"]["max"], 1 / math.hypot(1, 0.2 * math.pi), 1e-4)

    def test_a_jfet_s_lags_count_though_it_is_off_at_rest(self):
        for lag in ("delta=5 taud=100n", "hfgam=.1 lfgam=.02 taug=50n"):
            with self.subTest(lag):
                self.agrees("vdd vdd 0 5\nvg g 0 sin(-3 2.8 10meg)\nrd vdd out 100\ncl out 0 1p\nj1 out g 0 j\n"
                            f".model j njf level=2 vto=-2 beta=.01 cgs=1p cgd=.2p {lag}\n",
                            1e-7, "fallback", periods=20, share=1e-3)

    def test_meyer_s_capacitances_count_though_there_are_none_at_rest(self):
        for level in (2, 3, 9):
            with self.subTest(level):
                self.agrees("vs in 0 sin(0 .9 100meg)\nrs in out 1k\nco out 0 .1p\nvd d 0 2\n"
                            f"m1 d 0 out 0 n w=40u l=2u\n.model n nmos level={level} vto=.5 tox=10n phi=.6 "
                            "is=1e-30 kp=1u\n", 1e-8)

    def test_a_diode_is_heated_by_its_charging_current(self):
        self.agrees("v1 in 0 sin(0 5 10meg)\nr1 in a 10\nd1 a 0 out d thermal\n"
                    ".model d d is=1e-12 rs=.5 cjo=1n tt=5n rth0=50 cth0=1n\n", 1e-7)

    def test_a_diode_s_plates_carry_no_current(self):
        self.agrees(f"v1 in 0 sin(0 1 1meg)\n{FILTER}d1 out 0 pad lm=200u wm=200u\n"
                    ".model pad d level=3 is=1e-12 rs=10 cjo=1p xom=1000\n", 1e-6)

    def test_a_model_that_gives_no_number_is_named(self):
        self.refused(f"v1 in 0 sin(0 1 1meg)\n{FILTER}d1 out 0 d\n.model d d\nq7 out in 0 broken\n"
                     ".model broken npn nf=0\n",
                     cause="q7 (the BJT model broken) gives no number", status="not_converged")

    def test_gshunt_stays_only_after_stepping(self):
        cards = f"v1 in 0 sin(0 1 1meg)\n{FILTER}d1 out 0 d\n.model d d is=1e-12 rs=10\n.options gshunt=1e-4"
        plain, stepped = (self.agrees(cards + more, 1e-6, share=5e-4) for more in ("\n", " noopiter\n"))
        self.assertGreater(stepped["signals"]["v(out)"]["min"], plain["signals"]["v(out)"]["min"] + 0.03)
        from_rest = self.solve(cards + " noopiter\n.tran 1n 1u uic\n")
        expected = levels(*self.transient(cards + " noopiter\n", "v(out)", 1e-9, 1e-5, "uic"), 1e-6)
        self.assertLevels(from_rest["signals"]["v(out)"], expected, 5e-4)

    def test_the_fallback_after_a_dc_point_that_only_a_transient_finds(self):
        result = self.solve(f"v1 in 0 sin(0 1 1meg)\n{FILTER}{DIGITAL}"
                            ".options noopiter gminsteps=0 srcsteps=0\n", "--accuracy", "1e-4")
        self.assertEqual(result["method"], "fallback")
        self.assertClose(result["signals"]["v(out)"]["max"], 1 / math.hypot(1, 0.2 * math.pi), 2e-4)

    def test_models_that_ngspice_cannot_set_up_twice(self):
        hicum = ("vcc c 0 3\nrb in b 3k\nrx c b 9k\nrc c out 300\nrt t 0 1meg\nq1 out b 0 0 t q\n.model q npn level=8 "
                 "c10=2e-29 qp0=2e-14 ibeis=1e-17 rbi0=40 rbx=20 re=2 rcx=5 cjei0=1p t0=10p flsh=1 rth=1k cth=10p\n")
        for cards in ("r1 in a 50\nd1 a out d m=3\nrl out 0 1k\n.model d d rs=200 cjo=5p\n",
                      "u1 in out 0 u l=1\nrl out 0 1k\n.model u urc rperl=1k cperl=10p isperl=1p fmax=50meg\n", hicum):
            for more, method in [("", "shooting"), (".tran 1n 1u uic\n", "shooting"),
                                 (DIGITAL, "fallback")]:
                with self.subTest(cards + more):
                    cards_now = "".join(f"r{k} n{k} 0 1\n" for k in range(10, 17)) + "v1 in 0 sin(0 1 10meg)\n" + cards
                    expected = levels(*self.transient(cards_now, "v(out)", 5e-11, 8e-7), 1e-7)
                    result = self.solve(cards_now + more, "--accuracy", "1e-5")
                    self.assertEqual(result["method"], method)
                    self.assertLevels(result["signals"]["v(out)"], expected, max(2e-4, 2 * result["estimated_error"]))

    def test_soi_models_that_look_for_nan_in_the_matrix(self):
        for level in (55, 56):
            with self.subTest(level):
                self.agrees("vg g 0 sin(.8 .2 10meg)\nvd d 0 2\nrd d out 2k\ncl out 0 1p\nm1 out g 0 0 0 n w=10u l=1u\n"
                            f".model n nmos level={level}\n", 1e-7)

    def test_a_square_wave_never_passes_for_a_constant(self):
        for hertz in range(100, 4100, 100):
            with self.subTest(hertz):
                result = self.solve(f"b1 out 0 v=sin(2*pi*{hertz}*time)>.3 ? 1 : -1\n", "--accuracy", "1e-3")
                self.assertClose(result["frequency_hz"], hertz, 1e-9)

    def test_cshunt_in_a_start_up_file_has_no_effect(self):
        self.write(".spiceinit", "option cshunt = 100p temp=40\n")
        result = self.solve("v1 in 0 sin(0 1 1meg)\n" + FILTER)
        self.assertClose(result["signals"]["v(out)"]["max"], 1 / math.hypot(1, 0.2 * math.pi), 1e-5)
        self.assertClose(result["temperature_c"], 40, 1e-9)
        self.assertWarns(result, "cshunt has no effect")

    def test_a_tone_that_is_delayed_by_a_whole_period(self):
        result = self.solve(f"v1 a 0 sin(0 1 1.2meg)\nv2 in 0 sin(0 1 2meg 2.5u)\nra a 0 1k\n{FILTER}")
        self.assertClose(result["signals"]["v(out)"]["max"], 1 / math.hypot(1, 0.4 * math.pi), 1e-5)


class Verification(Case):
    def test_it_is_on_by_default_and_can_be_skipped(self):
        checked = self.solve(circuit("osc3"))
        self.assertIs(checked["verification"]["passed"], True)
        self.assertLess(checked["verification"]["deviation"], 1e-3)
        skipped = self.solve(circuit("osc3"), "--no-verify")
        self.assertEqual(skipped["verification"],
                         {"passed": None, "deviation": None, "reason": "--no-verify was given"})
        self.assertEqual(skipped["frequency_hz"], checked["frequency_hz"])

    def test_an_orbit_that_fails_is_replaced_or_refused(self):
        # The control stays 50 fV short of the band, so ngspice's switch never closes. Shooting sees round-off there.
        cards = CHOPPER.format(high=2 - 5e-14, model="vt=2.125 vh=-.125")
        self.assertAlmostEqual(self.solve(cards, "--no-verify")["signals"]["v(out)"]["mean"], 0.2, delta=1e-6)
        mended = self.solve(cards, "--max-steps", "5k")
        self.assertEqual(mended["method"], "fallback")
        self.assertAlmostEqual(mended["signals"]["v(out)"]["mean"], 0, delta=1e-6)
        self.assertWarns(mended, "leaves the orbit")
        refused = self.solve(cards, verb=["check"], status="not_converged")
        self.assertIs(refused["verification"]["passed"], False)
        self.assertIn("s1", refused["message"])
        self.assertNotIn("signals", refused)

    def test_a_signal_of_megavolts_hides_no_fault_in_the_others(self):
        cards = CHOPPER.format(high=2 - 5e-14, model="vt=2.125 vh=-.125") + "vx x 0 sin(0 2meg 1meg)\nrx x 0 1\n"
        self.assertIs(self.solve(cards, verb=["check"], status="not_converged")["verification"]["passed"], False)

    def test_a_circuit_that_ngspice_solves_slowly_is_unchecked_and_says_so(self):
        nodes = range(900)
        cards = "v1 n0 0 sin(0 1 1meg)\n" + "".join(
            f"r{k} n{k} n{k + 1} 10\nc{k} n{k + 1} n{(k + 30) % 900} 1f\n" for k in nodes) + "rl n900 0 1k\n"
        result = self.solve(cards, "--accuracy", "1e-3", "--save", "n900")
        self.assertIsNone(result["verification"]["passed"])
        self.assertWarns(result, "unchecked: ngspice's own transient would take too long")
