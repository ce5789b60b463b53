"""Each row of the table in docs/devices.md."""
import re

from device_decks import DEVICES, SOURCE
from support import ROOT, Case, circuit, levels

TABLE = dict(re.findall(r"(?m)^\| (.+?) \| (exact|corrected|fallback) \|",
                        (ROOT / "docs/devices.md").read_text()))


class Devices(Case):
    def test_every_row_has_a_deck(self):
        self.assertEqual(list(TABLE), list(DEVICES))

    def test_each_family(self):
        for name, cards in DEVICES.items():
            with self.subTest(name):
                cards = SOURCE + cards
                result = self.solve(cards, "--max-steps", "20k")
                # The transient is good to 1e-5, but only of first order at switches, in ddt() and in XSPICE.
                is_rough = re.search("switch|jump|ddt|with state|s_xfer|digital", name)
                steps = 400 if "LTRA" in name else 20000 if is_rough else 4000
                start = "uic" if "jump" in name else ""  # It has no DC solution.
                expected = levels(*self.transient(cards, "v(out)", 1e-7 / steps, 8e-7, start), 1e-7)
                self.assertLevels(result["signals"]["v(out)"], expected,
                                  max(1e-3 if is_rough else 1e-4, 2 * result["estimated_error"]))
                self.assertEqual(self.treatment(cards, result), TABLE.get(name))

    def treatment(self, cards, result):
        if result["method"] == "fallback":
            self.assertNotIn("floquet", result)
            self.solve(cards, verb=["check"], status="unsupported")
            return "fallback"
        check = self.solve(cards, verb=["check"])["check"]
        self.assertTrue(check["passed"])
        return "corrected" if any(device["corrected"] for device in check["devices"]) else "exact"

    def test_every_charge_that_is_read_from_a_load(self):
        meyer = ("kp=100u gamma=.6 lambda=.03 tox=10n ld=.1u cgso=1n cgdo=2n cgbo=9n cbs=.2p cbd=.1p "
                 "cjsw=1n")
        bipolar = "is=1e-15 bf=80 cje=2p cjc=2p xcjc=.4 cjs=3p tf=200p xtf=9 vtf=2 itf=9m tr=2n rb=200 rc=50"
        mos = "rg x g 9k\nrs s 0 200\nrb y b 9k\ncl out 0 .1p\nm1 out g s b m w=20u l=2u pd=40u m=2\n"
        stage = "rb in b 3k\nrx vcc b 9k\nrc vcc out 300\nrs s 0 500\nq1 out b 0 s q area=1.5 m=2\n"
        for name, cards in {
            "pnp": f"vcc vcc 0 -3\n{stage}.model q pnp {bipolar}\n",
            "lateral npn": f"vcc vcc 0 3\n{stage}.model q npn {bipolar} subs=-1\n",
            "diode": "r1 in a 500\nd1 a out d m=3\nrl out 0 1k\n.model d d rs=9 cjo=5p tt=2n\n",
            "pmos": f"vg x in -2\nvb y 0 2\nrd in out 2k\n{mos}.model m pmos vto=-.7 rd=30 rs=20 {meyer}\n",
            # ngspice's slope by a forward bulk is wrong, so this one is also corrected.
            "nmos, forward bulk": f"vg x in 1\nvb y 0 .5\nvd d 0 3\nrd d out 2k\n{mos}.model m nmos vto=.7 {meyer}\n",
        }.items():
            with self.subTest(name):
                cards = SOURCE + cards
                result = self.solve(cards)
                expected = levels(*self.transient(cards, "v(out)", 1e-11, 1.5e-6), 1e-7)
                # The transient moves by 5e-5 with its step and options.
                self.assertLevels(result["signals"]["v(out)"], expected, 1e-4)
                self.assertTrue(self.solve(cards, verb=["check"])["check"]["passed"])

    def test_check_names_the_entry_that_ngspice_has_wrong(self):
        worst = self.solve(circuit("colpitts_rbm"), verb=["check"])["check"]["devices"][0]
        self.assertEqual(worst["name"], "q1")
        self.assertIn(worst["ngspice_jacobian"]["row"], ["v(b)", "v(q1#base)"])
        self.assertGreater(worst["ngspice_jacobian"]["error"], 0.01)

    def test_check_passes_on_oscillators(self):
        for name in ["osc3", "astable", "relax_switch", "ring_meyer", "colpitts_ptf", "delay_line"]:
            with self.subTest(name):
                check = self.solve(circuit(name), verb=["check"])["check"]
                self.assertLess(check["period_derivative"]["error"], 3e-4)

    def test_sharp_edges_on_a_long_line(self):
        cards = ("v1 b 0 pulse(0 3.3 0 .5n .5n 4.5n 10n)\nr0 b c 20\nt1 c 0 o 0 z0=75 td=27n\nr1 o 0 300\n"
                 "c1 o 0 2p\nd1 0 o d\n.model d d rs=5\n")
        expected = levels(*self.transient(cards, "v(o)", 2e-12, 6e-7), 1e-8)
        # Fresh memory then holds negative numbers, which make ngspice overrun a line's stale history.
        self.environment["MALLOC_PERTURB_"] = "27"
        result = self.solve(cards)
        self.assertLess(result["estimated_error"], 1e-3)
        self.assertLevels(result["signals"]["v(o)"], expected, 1e-4)

    def test_sharp_edges_on_a_lossy_line_and_on_a_very_short_one(self):
        for lines in ("o1 c 0 o 0 lm\n.model lm ltra r=5 l=250n c=100p len=.3\n",
                      "t1 c 0 m 0 z0=50 td=1n\nt2 m 0 o 0 z0=75 td=10p\nt3 m 0 s 0 z0=50 td=.37n\nrs s 0 1meg\n"):
            with self.subTest(lines):
                cards = "v1 b 0 pulse(0 3.3 0 .5n .5n 4.5n 10n)\nr0 b c 30\nr1 o 0 200\nc1 o 0 2p\n" + lines
                expected = levels(*self.transient(cards, "v(o)", 1e-11, 6e-8), 1e-8)
                self.assertLevels(self.solve(cards)["signals"]["v(o)"], expected, 1e-3)

    def test_the_fallback_refuses_noise(self):
        self.refused(circuit("relax_latch"), "--pnoise", cause="a2 (the XSPICE model", status="unsupported")
