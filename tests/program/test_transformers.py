"""Windings with a coupling of 1, or very nearly."""
import math

from support import Case, levels, rises

CONVERTER = ("v1 in 0 24\nco o 0 2u\nro o 0 5\n.model d d is=1n rs=0.05 cjo=50p\n"
             "vg g 0 pulse(0 10 0 20n 20n 3u 10u)\ns1 d 0 g 0 sw\n.model sw sw vt=5 ron=0.1 roff=1meg\n")


def couple(count, k=1):
    return "".join(f"k{a}{b} l{a} l{b} {k}\n" for a in range(1, count) for b in range(a + 1, count + 1))


class Transformers(Case):
    def test_a_loaded_pair_against_its_phasors(self):
        jw = 2j * math.pi * 1e3
        for k in (1, -1, 1 - 1e-9, 0.99999, 0.9):
            with self.subTest(k):
                result = self.solve("v1 a 0 sin(0 1 1k)\nr1 a b 10m\nl1 b 0 3\nl2 c 0 0.7\nr2 c 0 20m\n" + couple(2, k))
                mutual = jw * k * math.sqrt(3 * 0.7)
                determinant = 0.01 * 0.02 + jw * (3 * 0.02 + 0.7 * 0.01) + jw * jw * 3 * 0.7 * (1 - k * k)
                self.assertClose(result["signals"]["v(c)"]["max"], abs(0.02 * mutual / determinant), 1e-6)

    def compare(self, cards, henries, primary, secondaries, step, stop, share, *flags):
        """Stock ngspice often stops on such windings, so it is given controlled sources instead."""
        cards += f"l1 {primary} {henries}\n"
        real = ideal = ""
        for n, (nodes, ratio) in enumerate(secondaries.items(), 2):
            real += f"l{n} {nodes} {henries * ratio ** 2}\n"
            ideal += f"e{n} {nodes} {primary} {ratio}\nf{n} {primary} e{n} {-ratio}\n"
        result = self.solve(cards + real + couple(1 + len(secondaries)), *flags)
        stock = self.transient(cards + ideal + ".options method=gear", "v(o)", step, stop, "uic")
        self.assertLevels(result["signals"]["v(o)"], levels(*stock, result["period_s"]), share)

    def test_a_centre_tapped_rectifier_meets_a_tight_accuracy(self):
        cards = "v1 a 0 sin(0 170 60 0 0 90)\nr0 a b 1\nd1 c o d\nd2 e o d\n.model d d\nc1 o 0 1000u\nr1 o 0 50\n"
        self.compare(cards, 10, "b 0", {"c 0": 0.1, "0 e": 0.1}, 1e-6, 0.1, 1e-4, "--accuracy", "1e-8")

    def test_a_flyback_converter(self):
        cards = CONVERTER + "d1 s o d\ncs d x 1n\nrs x 0 100\n"
        self.compare(cards, 2e-4, "in d", {"0 s": 0.3}, 1e-9, 4e-4, 1e-4)

    def test_a_forward_converter(self):
        cards = CONVERTER + "dr r in d\nd1 s x d\nd2 0 x d\nlo x o 47u\n"
        self.compare(cards, 1e-3, "in d", {"s 0": 0.3, "0 r": 1}, 1e-9, 4e-4, 1e-4)

    def test_like_cycles_with_unevenly_resolved_spikes_are_one_period(self):
        cards = ("vcc vcc 0 10.36\nlc vcc ct 818.3u\nl1 ct c1 60.02u\nl2 c2 ct 74.92u\nl3 b1 b2 551.7n\n"
                 "ct c1 c2 32.26n\nrl c1 c2 2078\nr1 vcc b1 9735\nr2 vcc b2 13.87k\nq1 c1 b1 0 q\nq2 c2 b2 0 q\n"
                 ".model q npn is=1e-14 bf=150 vaf=80 rb=20 cje=10p cjc=4p tf=300p tr=20n\n" + couple(3))
        edges = rises(*self.transient(cards + ".options method=gear", "v(c1)", 5e-9, 4e-3, "uic"), 16)
        period = edges[-1] - edges[-2]
        self.assertClose(self.solve(cards)["period_s"], period, 2e-5)
        tripled = self.solve(cards, "--tper", f"{3 * period}", "--tstab", "2m", "--strict-tper")
        self.assertClose(tripled["period_s"], period, 2e-5)
