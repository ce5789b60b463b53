"""The noise of Verilog-A devices, against their built-in twins and closed forms."""
import math
from typing import Any

from support import TANK
from verilog_a import MODELS, VerilogACase

TWIN_TOLERANCE_DB = 0.05
OSCILLATOR = TANK.replace("1k", "1k noisy=0").replace("out", "osc").replace("1 ", "osc ")
STAGES = [("a", "b"), ("b", "c"), ("c", "a")]


def rc_ring(resistor: str) -> str:
    return "".join(f"b{out} d{out} 0 v=-tanh(4*v({before}))\nc{out} {out} 0 1n\n" +
                   resistor.format(name=out, nodes=f"d{out} {out}") for before, out in STAGES)


def clamped_tank(letter: str) -> str:
    return (f"c1 a 0 1n\nl1 a 0 1u\ng1 a 0 a 0 -2m\n{letter}1 a 0 m\n{letter}2 k a m\nvk k 0 -0.2\n")


def cmos_ring(letter: str) -> str:
    """The current through each stage's third transistor reverses."""
    return "vdd vdd 0 3\nvon on 0 5\n" + "".join(
        f"{letter}n{out} d{out} {before} 0 0 n w=4u l=1u\n{letter}p{out} d{out} {before} vdd vdd p w=6u l=1u\n"
        f"{letter}t{out} d{out} on {out} 0 n w=1u l=1u\ncd{out} d{out} 0 0.2p\nc{out} {out} 0 1p\n"
        for before, out in STAGES)


NMOS = "vto=0.6 kp=100u lambda=0.05 kf=1e-34\n"
PMOS = "vto=-0.7 kp=40u lambda=0.05 kf=3e-35\n"
DIODE = "is=1e-12 rs=20 tt=10n kf=1e-14\n"
TWINS = {
    "resistor": (rc_ring("r{name} {nodes} 1k m\n") + ".model m r kf=1e-14 af=2\n",
                 rc_ring("n{name} {nodes} m r=1k\n") + ".model m twin_resistor kf=1e-14\n"),
    "diode": (clamped_tank("d") + ".model m d " + DIODE, clamped_tank("n") + ".model m twin_diode " + DIODE),
    "MOSFET": (f"{cmos_ring('m')}.model n nmos {NMOS}.model p pmos {PMOS}",
               f"{cmos_ring('n')}.model n twin_mosfet {NMOS}.model p twin_mosfet polarity=-1 {PMOS}"),
}


class Twins(VerilogACase):
    def test_each_has_the_phase_noise_of_its_built_in_twin(self) -> None:
        for name, decks in TWINS.items():
            with self.subTest(name):
                built_in, own = (self.solve(cards, "--pnoise", "--node", "a", "--ngspice", 39,
                                            "--verilog-a", MODELS)["pnoise"] for cards in decks)
                self.assertEqual(own["missing"], [])
                # So both flicker and white noise decide a part of the curve.
                self.assertTrue(30 * own["offsets_hz"][0] < own["flicker_corner_hz"] < own["offsets_hz"][-1] / 30,
                                own["flicker_corner_hz"])
                curves = {(it["instance"][1:], it["mechanism"]): it["dbc_hz"] for it in own["contributors"]}
                pairs = [(own[key], built_in[key]) for key in ("dbc_hz", "amplitude_dbc_hz")]
                pairs += [(curves[it["instance"][1:], it["mechanism"]], it["dbc_hz"])
                          for it in built_in["contributors"]]
                self.assertLess(max(abs(a - b) for pair in pairs for a, b in zip(*pair)), TWIN_TOLERANCE_DB)


class ClosedForms(VerilogACase):
    def densities(self, body: str, declarations: str = "", card: str = "") -> tuple[float, dict[str, float]]:
        """The carrier, and each source's noise at it in V^2/Hz, with the device's current in 1 kOhm."""
        result = self.solve(f"{OSCILLATOR}r1 out 0 1k noisy=0\nn1 out 0 m {card}\n.model m part\n",
                            *self.flags_for(body, declarations),
                            "--noise-node", "osc,out", "--offsets", "1k:1k", "--node", "osc")
        self.assertEqual(result["pnoise"]["missing"], ["bosc"])
        amplitude = result["signals"]["v(osc)"]["harmonics"][0]["amplitude"]
        return result["frequency_hz"], {it["mechanism"]: amplitude ** 2 * 10 ** (it["dbc_hz"][0] / 10)
                                        for it in result["pnoise"]["contributors"]}

    def test_each_name_is_a_contributor(self) -> None:
        hz, sources = self.densities('I(a, b) <+ white_noise(1e-22, "one") + white_noise(2e-22, "two words")\n'
                                     '+ white_noise(4e-22, "one") + flicker_noise(1e-17, 0.8, "slow");', card="m=3")
        self.assertEqual(sorted(sources), ["one", "slow", "two words"])
        for name, density in [("one", 5e-22), ("two words", 2e-22), ("slow", 1e-17 / hz ** 0.8)]:
            self.assertClose(sources[name], 3 * density * 1e6, 2e-3)

    def test_a_conductance_with_no_source_is_missed_and_a_capacitance_is_not(self) -> None:
        for current, missing in [("1u * V(a, b)", ["n1 (compiled with no noise source)"]), ("ddt(1p * V(a, b))", [])]:
            result = self.solve(TANK + "n1 out 0 m\n.model m part\n", "--pnoise",
                                *self.flags_for(f"I(a, b) <+ {current};"))
            self.assertEqual(sorted(result["pnoise"]["missing"]), ["b1", *missing])

    def test_a_noise_voltage(self) -> None:
        sources = self.densities('V(a, b) <+ 3k * I(a, b) + white_noise(1e-16, "series");')[1]
        self.assertClose(sources["series"], 1e-16 / 16, 2e-3)

    def test_correlated_currents_add_as_amplitudes(self) -> None:
        # As in PSP: one current follows the source itself, and another the charge of a node that it drives.
        for gain in (2, -2):
            with self.subTest(gain=gain):
                hz, sources = self.densities(
                    'I(source) <+ white_noise(1e-22, "shared");\nI(leak) <+ V(leak) * (1 + V(a) * V(a));\n'
                    f"I(store) <+ ddt(30n * V(store));\nI(a, b) <+ ({gain} + V(a)) * I(source);\n"
                    "I(a, b) <+ ddt((90n + 1n * V(a)) * V(store));",
                    "electrical inner;\nbranch (inner) source, leak, store;")
                s = 2j * math.pi * hz
                self.assertClose(sources["shared"], 1e-16 * abs(gain - 90e-9 * s / (1 + 30e-9 * s)) ** 2, 2e-3)

    def flicker_in_ring(self, power: str) -> dict[str, Any]:
        flags = self.flags_for(f'I(a, b) <+ V(a, b) / 1k + flicker_noise({power}, 1, "slow");')
        result: dict[str, Any] = self.solve(rc_ring("n{name} {nodes} m\n") + ".model m part\n", *flags,
                                            "--node", "a", "--offsets", "10:10")
        return result

    def test_a_fluctuating_conductance_moves_the_frequency_in_proportion(self) -> None:
        # Each of the three has a third of the frequency's sensitivity, and L = f0^2 S_y / (2 fm^2).
        for power in ("1e-19 * V(a, b) * V(a, b)", "1e-19 * V(a, b) * abs(V(a, b))"):
            with self.subTest(power):
                result = self.flicker_in_ring(power)
                expected = result["frequency_hz"] ** 2 * (3 * 1e-13 / 9 / 10) / (2 * 10 ** 2)
                self.assertAlmostEqual(result["pnoise"]["dbc_hz"][0], 10 * math.log10(expected), delta=0.02)

    def test_flicker_that_no_current_drives_does_not_reverse(self) -> None:
        own = self.flicker_in_ring("1e-19")["pnoise"]["dbc_hz"][0]
        added = [word for _, out in STAGES for word in ("--add-noise", f"d{out},{out},1e-19,1")]
        stationary = self.solve(rc_ring("r{name} {nodes} 1k noisy=0\n"), *added, "--node", "a", "--offsets", "10:10")
        self.assertAlmostEqual(own, stationary["pnoise"]["dbc_hz"][0], delta=0.02)

    def test_a_state_that_takes_a_billion_periods_leaves_the_noise_alone(self) -> None:
        # As a MOS varactor's inversion charge, which the signal does not move in accumulation. With the
        # ladder's states, the circuit is too large for the noise to keep them all apart.
        ladder = "".join(f"rl{k} l{k} l{k + 1} 10k\ncl{k} l{k + 1} 0 20p\n" for k in range(10))
        cards = f"{TANK}v1 l0 out 0\n{ladder}"
        flags = self.flags_for("I(slow) <+ V(slow) - 1 + ddt(200 * V(slow));\n"
                               "I(a, b) <+ ddt(1n * (V(slow) - 1) * V(a, b));", "electrical slow;")
        plain = self.solve(cards, "--pnoise")["pnoise"]
        own = self.solve(cards + "n1 out 0 m\n.model m part\n", *flags, "--pnoise")["pnoise"]
        self.assertLess(max(abs(a - b) for a, b in zip(own["dbc_hz"], plain["dbc_hz"])), 0.02)
