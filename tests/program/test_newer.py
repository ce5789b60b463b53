"""Each difference between ngspice 46 and 39, against what those programs give."""
import json
import unittest

from newer_decks import (DRIVEN, LOW_PASS, NOISY, SINE, newer_values, noise_density, recorded_values, rectifier,
                         transient_levels)
from support import AS_STOCK, NEWER, NGPSS, STOCK, TANK, Case, swing
from test_noise_sources import TOLERANCE, Sources

SHARE = 1e-3  # of the swing
# It never finishes reading the first two. In the others, a depth becomes a tone and rs grows with each load.
ENDLESS_IN_39 = ["commas in .param", "vdmosp", "AM", "AM of a current", "VDMOS heat with m, rs and temp"]
RECORDED = recorded_values()


def gap(signal, expected):
    return max(abs(signal[key] - value) for key, value in expected.items()) / swing(expected)


class Differences(Sources):
    def flags(self, deck):
        return ["--compat", deck.compat] if deck.compat else []

    def test_the_default_is_ngspice_46_s_reading(self):
        for name, deck in DRIVEN.items():
            with self.subTest(name):
                result = self.solve(deck.cards, *self.flags(deck))
                self.assertEqual((result["method"], result["verification"]["passed"]), ("shooting", True))
                self.assertLevels(result["signals"]["v(out)"], RECORDED[name], SHARE)
                self.assertNotIn("ngspice has doubts", str(result["warnings"]))

    def test_ngspice_39_refuses_each_deck_or_reads_it_as_its_program_does(self):
        for name, deck in DRIVEN.items():
            if name in ENDLESS_IN_39:
                continue
            with self.subTest(name):
                path = self.write("deck.cir", "title\n" + deck.cards)
                flags = ["--json", *AS_STOCK, *self.flags(deck)]
                result = json.loads(self.command(NGPSS, path, *flags).stdout)
                if result["status"] != "converged" or "only with --compat" in str(result["warnings"]):
                    continue
                signal = result["signals"]["v(out)"]
                self.assertGreater(gap(signal, RECORDED[name]), 3 * SHARE)
                # An atto that is not one gives a time constant that no transient outlasts.
                if result["frequency_hz"] < 1.001 * deck.hz and "atto" not in name:
                    self.assertLevels(signal, transient_levels(self, deck, STOCK), SHARE)

    def test_commas_separate_parameters_in_39_too(self):
        name = "commas in .param"
        self.assertLevels(self.solve(DRIVEN[name].cards, *AS_STOCK)["signals"]["v(out)"], RECORDED[name], SHARE)

    def test_noise(self):
        for name, cards in NOISY.items():
            with self.subTest(name):
                newer, older = RECORDED[name]["v2_per_hz"], noise_density(self, cards, STOCK)
                self.assertGreater(abs(older / newer - 1), 10 * TOLERANCE)
                self.assertClose(sum(self.noise(cards)[1].values()), newer, TOLERANCE)
                self.assertClose(sum(self.noise(cards, *AS_STOCK)[1].values()), older, TOLERANCE)

    @unittest.skipUnless(NEWER.exists(), "bench/fetch-peer has not unpacked ngspice 46")
    def test_the_recorded_values_are_ngspice_46_s(self):
        if "ngspice-46" not in self.command(NEWER, "--version").stdout:
            self.skipTest("the unpacked ngspice is another release")
        for name, values in newer_values(self).items():
            size = values.get("v2_per_hz") or swing(values)
            for key, value in values.items():
                self.assertAlmostEqual(RECORDED[name][key], value, delta=SHARE / 10 * size, msg=name)


class Shorts(Case):
    def test_a_resistor_of_0_costs_no_accuracy_beside_megohms(self):
        result = self.solve("v1 in 0 sin(1 1 1k)\nr1 in a 10meg\nr0 a out 0\nr2 out 0 30meg\n")
        self.assertLevels(result["signals"]["v(out)"], {"min": 0, "mean": 0.75, "max": 1.5}, 1e-6)

    def test_it_can_be_swept_from_0(self):
        points = self.solve("v1 in 0 sin(1 1 1k)\nr1 in out 0\nr2 out 0 1k\n", "--sweep", "r1=0,1k,3k")["sweep"]
        for point, mean in zip(points, (1, 0.5, 0.25), strict=True):
            self.assertClose(point["signals"]["v(out)"]["mean"], mean, 1e-6)

    def test_in_parallel_and_in_a_tank_it_changes_nothing(self):
        plain = self.solve(TANK, "--pnoise", "--node", "out")
        linked = self.solve(TANK.replace("l1 out", "ra out a 0\nrb out a 0\nl1 a"), "--pnoise", "--node", "out")
        self.assertClose(linked["frequency_hz"], plain["frequency_hz"], 2e-6)
        self.assertAlmostEqual(linked["pnoise"]["dbc_hz"][3], plain["pnoise"]["dbc_hz"][3], delta=0.01)


class Warnings(Case):
    def doubts(self, cards, *flags):
        return "\n".join(self.solve(cards, *flags)["warnings"])

    def test_what_is_not_followed(self):
        gate = ("v1 a 0 pulse(0 1 0 1u 1u 0.4m 1m)\na0 [a] [da] ad\n.model ad adc_bridge(in_low=0.5 in_high=0.5)\n"
                "a1 da db bu\n.model bu d_buffer(rise_delay=10u inertial_delay=true)\na2 [db] [in] dd\n"
                ".model dd dac_bridge(t_rise=1u t_fall=1u)\n" + LOW_PASS)
        table = (SINE + "a1 [in 0 in 0] out 0 nt\nr1 out 0 1k\n"
                 '.model nt multi_input_pwl(x=[-2 2] y=[0 1] model="nand")\n')
        pnp = "v1 b 0 sin(-0.7 0.01 1k)\nq1 out b 0 0 m\nr1 out 0 1k\n.model m pnp level=4 td=1u\n"
        for cards, line, parameter in [(rectifier("tt=1u vp=0.5").cards, 6, "vp"), (rectifier("rsw=1").cards, 6, "rsw"),
                                       (rectifier("level=3 xom=1000", "lm=1u wm=1u").cards, 3, "lm"), (pnp, 5, "td"),
                                       (gate, 6, "inertial_delay"), (table, 5, "model=nand")]:
            with self.subTest(parameter):
                self.assertRegex(self.doubts(cards), rf"deck\.cir:{line}: {parameter}\b.* is not followed .*: \w+")

    def test_amperes_that_are_read_as_atto(self):
        for card in ["i1 0 out dc 2A", "i1 0 out sin(0 2A 1k)", "b1 0 out i=2a*v(in)", "g1 0 out in 0 2A",
                     ".param bias=2A\ni1 0 out {bias}", ".model dx d(ikf=2A)\nd1 out 0 dx"]:
            with self.subTest(card):
                cards = f"{card}\n{SINE}{LOW_PASS}"
                self.assertRegex(self.doubts(cards), r"deck\.cir:2: .*2a is 2 atto")
                self.assertNotIn("atto", self.doubts(cards, *AS_STOCK))

    def test_no_warning_about_names_capacitances_or_parts_that_are_not_used(self):
        self.assertEqual(self.doubts(
            SINE + LOW_PASS + "r2 out 2a 1k\nc2 2a 0 200a\nb1 3a 0 v=v(2a)\ne1 4a 0 2a 3a 1\ni1 0 out 2uA\n"
            "d1 out 0 1n4148a\n.model 1n4148a d(is=5a cjo=20a)\n.model idle d(ikf=2A tt=1u vp=0.5)\n"
            ".subckt spare a\ni1 a 0 2A\n.ends\n"), "")

    def test_a_subcircuit_that_is_called_through_another_counts(self):
        cards = ".subckt inner a\ni1 a 0 2A\n.ends\n.subckt outer a\nx1 a inner\n.ends\nx1 out outer\n"
        self.assertIn("deck.cir:3: ", self.doubts(cards + SINE + LOW_PASS))

    def test_a_gnd_that_is_no_longer_ground(self):
        cards = SINE + ".subckt div a b\nr1 a b 1k\nr2 b gnd 1k\n.ends\nx1 in out div\n"
        self.assertRegex(self.doubts(cards, "--compat", "ps"), r"deck\.cir:5: .*gnd is not ground within div")
        self.assertEqual(self.doubts(cards), "")
        self.assertEqual(self.doubts(DRIVEN["gnd as a pin"].cards, "--compat", "ps"), "")

    def test_readings_that_were_hardly_meant(self):
        for source, text in [("pulse(0 1 0 1u 1u)", "repeats every 2e-06 s"), ("sffm(0 1 2k 3 1k)", "limits to 2"),
                             ("sffm(0 1 1k 0.1 5k)", "the other way round"), ("am(1 1 1 10k 1k)", "no carrier above")]:
            with self.subTest(source):
                self.assertRegex(self.doubts(f"v1 in 0 {source}\n{LOW_PASS}"), rf"deck\.cir:2: v1 .*{text}")
        self.assertIn("deck.cir:3: as in ngspice 46, m counts twice", self.doubts(DRIVEN["diode w, l, xw and m"].cards))

    def test_a_pulse_that_outlasts_the_transient_stays_a_step(self):
        result = self.solve("v1 in a sin(0 1 1k)\nv2 a 0 pulse(0 2 0 1u 1u 1)\n" + LOW_PASS + ".tran 1u 10m\n")
        self.assertClose(result["signals"]["v(out)"]["mean"], 2, 1e-6)
        self.assertNotIn("repeats", str(result["warnings"]))

    def test_ltspice_s_netlists_keep_their_own_meaning(self):
        result = self.solve("v1 in a sine(0 1 1k)\nv2 a 0 pulse(0 3 0 1u 1u)\nr1 in out 1\ni1 0 out 2A\n.backanno\n")
        self.assertClose(result["signals"]["v(out)"]["mean"], 5, 1e-6)
        self.assertNotRegex(str(result["warnings"]), "atto|repeats")

    def test_a_table_of_odd_length_is_refused(self):
        self.refused(SINE + "e1 out 0 in 0 table = (0, 0, 1)\n", cause="deck.cir:3: the table of e1 needs pairs")
