"""Verilog-A devices on the shooting path, against closed forms and their built-in twins."""
import math
from typing import Any

from support import TANK, swing, tank_hz
from verilog_a import COMPILER, MODELS, VerilogACase, module

PART = ".model m part\n"
SINE = "v1 in 0 sin(0 1 1meg)\n"
LOAD = "r1 out 0 1k\nc1 out 0 1n\n"
OMEGA = 2 * math.pi * 1e6
TONE = "I(b, a) <+ 1m * sin(6.283185307179586 * 3.3e6 * $abstime);"
TONE_VOLTS = 1 / abs(1 + 3.3j * OMEGA * 1e-6)


def amplitude(result: dict[str, Any]) -> float:
    return float(result["signals"]["v(out)"]["harmonics"][0]["amplitude"])


def mean(result: dict[str, Any]) -> float:
    return float(result["signals"]["v(out)"]["mean"])


class Shooting(VerilogACase):
    def shoot(self, cards: str, *flags: object) -> dict[str, Any]:
        result: dict[str, Any] = self.solve(cards, *flags)
        self.assertEqual(result["method"], "shooting")
        self.assertIs(result["verification"]["passed"], True)
        return result


class Equations(Shooting):
    def test_a_whole_tank(self) -> None:
        flags = self.flags_for("I(a, b) <+ ddt(1n * V(a, b)) - 1m * V(a, b) + 1m * pow(V(a, b), 3);\n"
                               "V(coil) <+ ddt(1u * I(coil));", "branch (a, b) coil;")
        result = self.shoot("n1 out 0 m\n" + PART, *flags, "--accuracy", "1e-8")
        self.assertClose(result["frequency_hz"], tank_hz(), 2e-8)

    def test_a_diode_that_needs_its_limiting(self) -> None:
        cards = "v1 in 0 sin(0 300 100k)\nr1 out 0 1k\nc1 out 0 100n\n"
        for ohms in (0, 2):
            with self.subTest(rs=ohms):
                model = f"is=1e-12 tt=20n rs={ohms}\n"
                twin = cards + "n1 in out m\n.model m twin_diode " + model
                own = self.shoot(twin, "--verilog-a", MODELS)
                built_in = self.solve(cards + "d1 in out m\n.model m d " + model)
                self.assertClose(mean(own), mean(built_in), 2e-6)
                self.assertClose(swing(own["signals"]["v(out)"]), swing(built_in["signals"]["v(out)"]), 1e-4)
                check = self.solve(twin, "--verilog-a", MODELS, verb=["check"])["check"]
                self.assertEqual([device["corrected"] for device in check["devices"]], [False])

    def test_multipliers_reach_currents_and_charges(self) -> None:
        flags = self.flags_for("I(a, b) <+ V(a, b) / 3k + ddt(0.1n * V(a, b));")
        for name in ("m", "_mfactor"):
            result = self.shoot(f"{SINE}r1 in out 1k\nn1 out 0 m {name}=3\n{PART}", *flags)
            self.assertClose(amplitude(result), 1 / abs(2 + 1j * OMEGA * 0.3e-6), 1e-5)

    def test_a_module_s_own_m_stays_its_own(self) -> None:
        flags = self.flags_for("I(a, b) <+ V(a, b) / (m * 1k);", '(* type = "instance" *) parameter real m = 1;')
        self.assertClose(amplitude(self.shoot(f"{SINE}r1 in out 1k\nn1 out 0 m m=3\n{PART}", *flags)), 0.75, 1e-5)

    def test_temperatures(self) -> None:
        flags = self.flags_for('I(b, a) <+ 1u * ($temperature - 10 * $simparam("tnom"));')
        cards = SINE + LOAD + PART + ".options tnom=20\n"
        self.assertClose(mean(self.shoot(cards + "n1 out 0 m dt=5\n", *flags, "--temp", 60)), 0.13815, 1e-6)
        result = self.shoot(cards + "n1 out 0 m temp=250\n", *flags)
        self.assertClose(mean(result), 0.05, 1e-6)
        self.assertWarns(result, "counts in kelvin")

    def test_terminals_that_are_joined_or_left_out(self) -> None:
        flags = self.flags_for("if (r > 0) I(a, b) <+ V(a, b) / r; else V(a, b) <+ 0;\n"
                               "I(b, c) <+ V(b, c) / 1k;\nI(c) <+ V(c) / 3k;",
                               '(* type = "instance" *) parameter real r = 0;', "a, b, c")
        for card, volts in [("in out m", 1), ("in out m r=1k", 0.8), ("in out 0 m r=1k", 0.5)]:
            with self.subTest(card):
                self.assertClose(amplitude(self.shoot(f"{SINE}n1 {card}\n{PART}", *flags)), volts, 1e-5)

    def test_a_single_terminal(self) -> None:
        flags = self.flags_for("I(a) <+ V(a) / r;", '(* type = "instance" *) parameter real r = 1k;', "a")
        for cards, volts in [("n1 out m\n" + PART, 0.5), (f"x1 out s\n.subckt s p\nn1 p m r=3k\n{PART}.ends\n", 0.75)]:
            self.assertClose(amplitude(self.shoot(f"{SINE}r1 in out 1k\n{cards}", *flags)), volts, 1e-5)

    def test_integrals_as_in_a_model_of_a_channel_s_lag(self) -> None:
        flags = self.flags_for("V(first) <+ idt((V(a) - V(first)) / 0.2u, V(a));\n"
                               "V(second) <+ idt(order > 1 ? (V(first) - V(second)) / 0.1u : 0, 0.25);\n"
                               "V(b) <+ V(first) + V(second);",
                               "electrical first, second;\nparameter integer order = 1;")
        first = 1 / (1 + 0.2e-6j * OMEGA)
        for order, gain, level in [(1, first, 1.25), (2, first * (1 + 1 / (1 + 0.1e-6j * OMEGA)), 2)]:
            with self.subTest(order=order):
                result = self.shoot(f"v1 in 0 sin(1 1 1meg)\nn1 in out m\n.model m part order={order}\n", *flags)
                self.assertClose(amplitude(result), abs(gain), 1e-5)
                self.assertClose(mean(result), level, 1e-6)
                self.assertEqual(result["warnings"], [])

    def test_an_initial_condition_chooses_the_equilibrium_in_a_large_circuit_too(self) -> None:
        flags = self.flags_for("V(b) <+ idt((V(b) - pow(V(b), 3)) / 0.1u, start);", "parameter real start = 0;")
        ladder = "".join(f"r{k} n{k} n{k + 1} 1\n" for k in range(300)) + "v1 n0 0 sin(0 1 1meg)\nrl n300 0 1\n"
        for start in (-1, 1):
            result = self.shoot(f"{ladder}n1 0 out m\n.model m part start={0.2 * start}\n", *flags)
            self.assertClose(mean(result), start, 1e-6)

    def test_an_integral_that_only_a_large_signal_wakes(self) -> None:
        flags = self.flags_for("V(b) <+ idt(V(a) > 50 ? (V(a) - V(b)) / 1u : 0, 0);")
        result = self.shoot("v1 in 0 sin(100 1 1meg)\nn1 in out m\n" + PART, *flags)
        self.assertClose(mean(result), 100, 1e-6)
        self.assertClose(amplitude(result), 1 / abs(1 + 1e-6j * OMEGA), 1e-4)

    def test_a_setting_from_the_deck_s_own_analyses(self) -> None:
        flags = self.flags_for("I(a, inner) <+ V(a, inner) / 1k;\nI(inner, b) <+ ddt(1n * V(inner, b));",
                               "electrical inner;")
        result = self.shoot(f"v1 in 0 ac 1 sin(0 1 1meg)\nr1 in mid 1k\nn1 mid 0 m\n{PART}v2 out 0 0\n.control\n"
                            "op\nac lin 1 1meg 1meg\nalter v2 dc = mag(v(mid))\ntran 1n 1u\n.endc\n", *flags)
        self.assertClose(mean(result), abs((1 + 1e-6j * OMEGA) / (1 + 2e-6j * OMEGA)), 1e-6)


class Time(Shooting):
    def test_a_tone_is_a_drive(self) -> None:
        for body in (TONE, "if ($abstime > 200u) " + TONE, f"{TONE} if ($abstime < 50u) {TONE}",
                     f"if ($abstime < 20u) {TONE.replace('3.3e6', '7e6')} else {TONE}"):
            with self.subTest(body):
                flags = self.flags_for(body)
                result = self.shoot(LOAD + "n1 out 0 m\n" + PART, *flags)
                self.assertEqual(result["mode"], "driven")
                self.assertClose(result["frequency_hz"], 3.3e6, 1e-12)
                self.assertClose(amplitude(result), TONE_VOLTS, 1e-5)

    def test_a_tone_beside_a_source_s(self) -> None:
        result = self.shoot(SINE + LOAD + "n1 out 0 m\n" + PART, *self.flags_for(TONE))
        self.assertClose(result["frequency_hz"], 1e5, 1e-12)

    def test_a_square_wave(self) -> None:
        flags = self.flags_for("I(b, a) <+ $abstime / 2u - floor($abstime / 2u) < 0.25 ? 1m : 0;")
        result = self.solve(LOAD + "n1 out 0 m\n" + PART, *flags)
        self.assertClose(result["frequency_hz"], 5e5, 1e-12)
        self.assertClose(result["signals"]["v(out)"]["max"], (1 - math.exp(-0.5)) / (1 - math.exp(-2)), 1e-4)
        self.assertClose(mean(result), 0.25, 1e-4)

    def test_a_load_that_switches_on_late(self) -> None:
        flags = self.flags_for("I(a, b) <+ $abstime > 30u ? V(a, b) / 2k : 0;")
        result = self.shoot(TANK + "n1 out 0 m\n" + PART, *flags)
        self.assertClose(result["frequency_hz"], tank_hz(gain=0.5e-3), 2e-6)
        self.assertClose(amplitude(result), math.sqrt(2 / 3), 1e-4)

    def test_a_burst_is_only_a_kick(self) -> None:
        result = self.shoot(TANK + "n1 out 0 m\n" + PART, *self.flags_for("if ($abstime < 5u) " + TONE))
        self.assertClose(result["frequency_hz"], tank_hz(), 2e-6)

    def test_what_shows_no_period_is_refused(self) -> None:
        for current in ("$abstime", "$abstime * sin(1e7 * $abstime)", "1m * sin(1e12 * $abstime * $abstime)"):
            with self.subTest(current):
                self.refused(SINE + LOAD + "n1 out 0 m\n" + PART, *self.flags_for(f"I(a, b) <+ {current};"),
                             cause="n1 neither settles nor repeats", status="not_periodic")


class Libraries(Shooting):
    def library(self, minor: int, size: int) -> str:
        """The cards that load two modules in that version."""
        source = self.source(module("first", "I(a, b) <+ V(a, b) / 1k + ddt(1n * V(a, b));"), module("second", TONE))
        newest = self.folder / "newest.osdi"
        for words in ([COMPILER, source, "-o", newest],
                      ["gcc", "-shared", "-fPIC", f'-DLIBRARY="{newest}"', f"-DMINOR={minor}", f"-DSIZE={size}",
                       MODELS / "as_version.c", "-o", "model.osdi"]):
            self.command(*words, check=True)
        return "n1 out 0 rc\nn2 out 0 tone\n.model rc first\n.model tone second\n.control\npre_osdi model.osdi\n.endc\n"

    def test_each_known_version(self) -> None:
        for minor, size in [(3, 240), (4, 312), (4, 352), (5, 360)]:
            with self.subTest(minor=minor, size=size):
                result = self.shoot(self.library(minor, size))
                self.assertClose(result["frequency_hz"], 3.3e6, 1e-12)
                self.assertClose(amplitude(result), TONE_VOLTS, 1e-5)

    def test_an_unknown_version_is_refused(self) -> None:
        self.assertIn("model.osdi", self.refused(self.library(7, 360), cause="OSDI 0.7")["message"])

    def test_state_that_cannot_be_followed_is_refused_where_it_is_used(self) -> None:
        flags = self.flags_for("V(b) <+ absdelay(V(a), 1n);")
        message = self.refused(SINE + "n1 in out m\n" + PART, *flags, cause="absdelay", status="unsupported")["message"]
        self.assertIn("model m is of the Verilog-A module part", message)
        self.shoot(TANK, *flags)

    def test_a_module_s_own_objections_are_passed_on(self) -> None:
        self.refused(TANK + "n1 out 0 m r=-1\nn2 out 0 m\n.model m twin_resistor\n", "--verilog-a", MODELS,
                     cause="parameter r of n1 is outside the range")
        flags = self.flags_for('if (w > 1) $fatal(0, "too wide: %g", w);\nI(a, b) <+ 1n * V(a, b);',
                               "parameter real w = 1;")
        self.refused(TANK + "n1 out 0 m\n.model m part w=2\n", *flags, cause="too wide: 2")
