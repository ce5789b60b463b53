"""Which sources drive a circuit and which only start it, and circuits that cannot have a steady state."""
import math

from support import NGPSS, TANK, Case, rises, swing, tank_hz

GATED_TANK = TANK.replace("-2m*", "-2m*v(on)*")
LOW_PASS = "r1 in out 1k\nc1 out 0 1n\n"
GATED_TONE = "v1 a 0 sin(0 1 1meg)\nb1 out 0 v=v(a)*v(on)\n"


class StartUp(Case):
    def test_an_oscillator_s_enable_or_reset(self):
        for source, card in [("pulse(0 1 1u 10n 10n 1 2)", ".tran 1n 20u"), ("pulse(0 1 1u 10n 10n 1 2)", ""),
                             ("pulse(0 1 1u 10n 10n 20u 40u)", ".tran 1n 20u"),
                             ("pulse(1 0 0 10n 10n 1u 20u)", ".tran 1n 20u"),
                             ("pulse(0 1 1u 10n 10n 19.5u)", ".tran 1n 20u"),
                             ("pwl(0 0 1u 1 30u 1 31u 0)", ".tran 1n 20u"), ("pwl(0 0 1u 1 1 1 1.1 0)", ""),
                             ("pwl(0 0 1u 1 30u 1 31u 0 60u 0) r=0", ".tran 1n 20u")]:
            with self.subTest(source=source, card=card):
                result = self.solve(f"{GATED_TANK}von on 0 {source}\n{card}\n")
                self.assertClose(result["frequency_hz"], tank_hz(), 1e-6)
                self.assertWarns(result, "von is taken to")

    def test_a_ring_s_enable_in_a_deck_with_no_transient(self):
        cards = (".model n nmos level=14\n.model p pmos level=14\nvdd vdd 0 3.3\n"
                 "ven en 0 pulse(0 3.3 1n 100p 100p 1m 2m)\n"
                 ".subckt inv a y vdd\nmn y a 0 0 n w=2u l=0.3u\nmp y a vdd vdd p w=4u l=0.3u\nc1 y 0 50f\n.ends\n"
                 "mn1 out c m 0 n w=2u l=0.3u\nmn2 m en 0 0 n w=2u l=0.3u\nmp1 out c vdd vdd p w=4u l=0.3u\n"
                 "mp2 out en vdd vdd p w=4u l=0.3u\nx2 out b vdd inv\nx3 b c vdd inv\n")
        result = self.solve(cards)
        self.assertWarns(result, "ven is taken to switch on")
        times = rises(*self.transient(cards, "v(out)", 1e-12, 6e-9), 1.65)
        self.assertClose(result["period_s"], times[-1] - times[-2], 1e-3)

    def test_a_driven_circuit_s_soft_start(self):
        deck = GATED_TONE + "von on 0 pulse(0 1 0 4u 4u 20u 50u)\n.tran 10n 20u\n"
        result = self.solve(deck)
        self.assertClose(result["frequency_hz"], 1e6, 1e-9)
        self.assertClose(swing(result["signals"]["v(out)"]), 2, 1e-5)
        self.assertClose(self.solve(deck, "--driven")["period_s"], 50e-6, 1e-9)

    def test_in_the_fallback(self):
        result = self.solve("v1 a 0 sin(0 1 1meg)\nb1 in 0 v=v(on)+v(a)\nvon on 0 pulse(0 2 0 1u 1u 1m 2m)\n"
                            "a1 in out m\n.model m s_xfer num_coeff=[1] den_coeff=[1e-7 1] int_ic=[0]\n.tran 10n 20u\n",
                            "--accuracy", "1e-3")
        self.assertClose(result["frequency_hz"], 1e6, 1e-9)
        self.assertClose(result["signals"]["v(out)"]["mean"], 2, 1e-3)

    def test_a_dead_oscillator_is_not_driven_by_its_enable(self):
        self.solve(GATED_TANK + "von on 0 pulse(0 0.1 1u 10n 10n 1 2)\n.tran 1n 20u\n", status="no_oscillation")


class Drives(Case):
    def test_a_drive_that_is_simulated_for_a_period_or_less(self):
        for width, stop in [(5, 10), (1, 10), (5, 4), (9, 9)]:
            with self.subTest(width=width, stop=stop):
                result = self.solve(f"v1 in 0 pulse(0 1 0 1p 1p {width}u 10u)\n{LOW_PASS}.tran 10n {stop}u\n")
                self.assertClose(result["period_s"], 1e-5, 1e-9)
                self.assertClose(result["signals"]["v(out)"]["max"], math.expm1(-width) / math.expm1(-10), 1e-5)
                self.assertEqual(result["warnings"], [])

    def test_beside_other_drives(self):
        for cards in [GATED_TONE + "von on 0 pulse(0 1 0 1n 1n 10u 20u)\n",
                      "v1 in a pulse(0 1 0 1n 1n 2u 20u)\nv2 a 0 pulse(0 1 10u 1n 1n 2u 20u)\n" + LOW_PASS,
                      "v1 in a pulse(0 1 0 1n 1n 2u 20u)\nv2 a 0 pulse(0 1 0 1n 1n 5u 10u)\n" + LOW_PASS]:
            with self.subTest(cards):
                self.assertClose(self.solve(cards + ".tran 10n 20u\n")["period_s"], 2e-5, 1e-9)

    def test_a_slow_drive_in_a_deck_with_no_transient(self):
        self.assertClose(self.solve("v1 in 0 pulse(0 1 0 1m 1m 0.5 1)\n" + LOW_PASS)["period_s"], 1, 1e-9)

    def test_sources_that_do_not_move(self):
        for source in ["sin(1 0)", "sine(1)", "pulse(1)", "dc {exp(0)}", "sin(1 0 1.2345k)", "sffm(1 0)",
                       "sffm(1 0 1.2345678meg 1 1.1111k)", "pulse(1 1)",
                       "pulse(1 1 0 0 0 0.3u 0.7u)", "exp(1 1 1 1)", "pwl(0 1 0.7u 1) r=0"]:
            with self.subTest(source):
                result = self.solve(f"v1 in a sin(0 1 1meg)\nv2 a b {source}\nv3 b 0 am(0 0 0 1.2k 9.87k)\n{LOW_PASS}")
                self.assertClose(result["frequency_hz"], 1e6, 1e-9)
                self.assertClose(result["signals"]["v(out)"]["mean"], 1, 1e-6)

    def test_a_missing_frequency(self):
        result = self.solve(f"v1 in 0 sin(0 1)\n{LOW_PASS}.tran 1u 1m\n")
        self.assertClose(result["frequency_hz"], 1e3, 1e-9)
        self.assertWarns(result, "v1 gives no frequency")
        self.refused("v1 in 0 sin(0 1)\n" + LOW_PASS, cause="v1 gives no frequency")


class Faults(Case):
    def test_no_ground(self):
        self.refused("v1 in com sin(0 1 1k)\nr1 in out 1k\nq1 out in com q\nc1 out com 1n\n.model q npn\n",
                     cause="no ground")
        self.refused(TANK.replace(" 0 ", " vss "), cause="no ground")

    def test_a_part_that_only_a_control_joins_to_ground(self):
        deck = self.write("deck.cir", "title\nv1 in com sin(0.65 0.005 1k)\nv2 s com 9\nr1 s out 2k\nc1 out com 1n\n"
                                      "q1 out in com q\n.model q npn cje=1p\ne1 x 0 out com 1\n")
        result = self.command(NGPSS, deck)
        self.assertRegex(result.stderr, "path to ground|leads to ground")

    def test_coils_that_short_a_supply(self):
        for cards, cause in [("v1 a 0 5\nl2 a out 1m\n" + TANK, "v1 is shorted at DC through l1, l2"),
                             ("v1 a 0 pulse(0 1 0 1u 1u 1u 10u)\nl1 a 0 1m\n", "a mean of 200.0 mV"),
                             ("v1 a 0 sin(2 1 1k)\nv2 b 0 3\nl1 a b 1m\n", "a mean of 1.000 V")]:
            with self.subTest(cards):
                self.refused(cards, cause=cause, status="not_periodic")

    def test_a_loop_with_no_mean_voltage_is_no_short(self):
        result = self.solve("v1 a 0 sin(2 1 1k)\nv2 b 0 2\nl1 a b 1m\n.tran 1u 1m uic\n")
        self.assertClose(swing(result["signals"]["i(l1)"]), 1 / math.pi, 1e-5)

    def test_negative_values(self):
        self.refused(TANK.replace("1n", "-1n"), cause="capacitance of c1 (-1.000 nF)")
        self.refused(TANK.replace("1u", "-1u"), cause="inductance of l1 (-1.000 uH)")
        self.refused("v1 in 0 sin(0 1 1k)\nr1 in out 1k\nc1 out 0 1n\nc2 in out -2n\n", cause="c2")
        self.refused("v1 in 0 sin(0 1 1k)\nr1 in out -1k\nc1 out 0 1u\n", cause="r1 (-1.000 kOhm)",
                     status="not_periodic")

    def test_a_negative_value_that_others_outweigh(self):
        self.assertClose(self.solve(TANK.replace("1n", "3n") + "c2 out 0 -2n\n")["frequency_hz"], tank_hz(), 1e-6)
