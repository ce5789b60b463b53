"""Locking ranges, against Adler's equation and stock transients on each side of their edges."""
import math

from small_signal import SmallSignalCase, cards_of
from support import TANK, circuit, rises


class Locking(SmallSignalCase):
    def test_adler_s_range(self):
        for amperes in [1e-8, 1e-5]:
            result = self.solve(TANK + "iinj 0 out 0\n", "--lock", f"iinj={amperes}")
            lock, width_hz = result["locking"], amperes / (2 * math.pi * 1e-9 * math.sqrt(4 / 3))
            self.assertClose(lock["width_hz"], width_hz, 1e-3)
            self.assertClose(lock["ppv_width_hz"], width_hz, 1e-3)
            self.assertLess(lock["error_hz"], 5e-3 * width_hz)
            self.assertAlmostEqual((lock["from_hz"] + lock["to_hz"]) / 2, result["frequency_hz"], delta=5e-3 * width_hz)

    def slips(self, cards, hz, ratio, cycles):
        """By how many cycles the oscillator leaves a sine, over the second half of a transient."""
        own_hz = hz / ratio
        times, values = self.transient(cards.replace("SINE", f"{hz!r}") + ".ic v(out)=0.5\n", "v(out)",
                                       1 / (400 * own_hz), cycles / own_hz, "uic")
        edges = rises(times, values, 0)
        first, count = len(edges) // 2, len(edges) // 2 // 3 * 3 - 3
        return abs((edges[first + count] - edges[first]) * own_hz - count)

    def check_edges(self, deck, source, amplitude, ratio, flag):
        lock = self.solve(deck, "--lock", f"{source}={amplitude}", "--lock-ratio", flag)["locking"]
        self.assertLess(lock["error_hz"], 0.01 * lock["width_hz"])
        cards = deck.replace(f"{source} 0 out 0", f"{source} 0 out sin(0 {amplitude} SINE)")
        # A beat lasts some 3 over the width at a twentieth of that beyond an edge.
        margin, cycles = lock["width_hz"] / 20, round(8 * lock["to_hz"] / lock["width_hz"])
        for edge, inwards in [(lock["from_hz"], 1), (lock["to_hz"], -1)]:
            self.assertLess(self.slips(cards, edge + inwards * margin, ratio, cycles), 0.02)
            self.assertGreater(self.slips(cards, edge - inwards * margin, ratio, cycles), 0.1)
        return lock

    def test_at_the_fundamental(self):
        self.check_edges(cards_of("injected_tank").replace(".end\n", ""), "iinj", 5e-4, 1, "1")

    def test_at_a_harmonic_and_a_subharmonic(self):
        stiff = "iinj 0 out 0\nl1 out 0 1u\nc1 out 0 1n\nb1 out 0 i=-20m*v(out)+20m*v(out)*v(out)*v(out)\n"
        self.assertGreater(self.check_edges(stiff, "iinj", 8e-3, 3, "3")["ppv_width_hz"], 0)
        self.assertEqual(self.check_edges(stiff, "iinj", 40e-3, 1 / 3, "1/3")["ppv_width_hz"], 0)

    def test_a_harmonic_that_symmetry_forbids(self):
        lock = self.solve(TANK + "iinj 0 out 0\n", "--lock", "iinj=1u", "--lock-ratio", "2")["locking"]
        self.assertLessEqual(lock["width_hz"], lock["error_hz"])
        self.assertLess(lock["error_hz"], 20)

    def test_too_strong_a_sine(self):
        self.failed_after_the_orbit(circuit("injected_tank"), "--lock", "iinj=50m", cause="too strong",
                                    status="not_converged")
