"""Decks on which the stock ngspice 39 crashes."""
import math

from support import Case, swing

DRIVE = "v1 in 0 sin(0 1 1k)\n"


class EngineCrashes(Case):
    def test_an_external_source_with_a_dc_value(self):
        for card, control in [("v2 a 0 dc 0 external", ""), ("i2 a 0 dc 1m external", ""),
                              ("v2 a 0 external", ".control\nalter v2 dc=1\n.endc\n")]:
            with self.subTest(card):
                self.refused(f"{DRIVE}{card}\nr1 in a 1k\n{control}", status="unsupported",
                             cause=f"deck.cir:3: {card[:2]} takes its value from a calling program")

    def test_a_code_model_s_states_under_stepping(self):
        # Ten low-passes, each with its corner at the drive's frequency.
        cards = (DRIVE + "".join(f"a{k} in out{k} lag\nr{k} out{k} 0 1k\n" for k in range(10))
                 + f".model lag s_xfer num_coeff=[1] den_coeff=[{1e-3 / (2 * math.pi)} 1] int_ic=[0]\n")
        for options in ["noopiter", "noopiter gminsteps=0"]:
            with self.subTest(options):
                result = self.solve(cards + f".options {options}\n")
                self.assertClose(swing(result["signals"]["v(out9)"]), math.sqrt(2), 1e-4)

    def test_coupled_lines_that_are_reset(self):
        # The new drive is too slow for the lines' clock, which only the fallback's transient finds.
        cards = ("v1 in 0 sin(0 1 {hz})\nr1 in a 50\nr2 b 0 50\np1 a b 0 c d 0 pair\nr3 c 0 50\nr4 d 0 50\n"
                 ".model pair cpl length=1 r=1 0 1 l=1m 0.1m 1m g=0 0 0 c=400n -40n 400n\n.param hz=100k\n")
        self.environment["MALLOC_PERTURB_"] = "27"  # Freed memory then holds no valid pointer.
        for commands in ["", "op\nalter v1 ac=v(a)\n"]:
            with self.subTest(commands):
                self.refused(f"{cards}.control\n{commands}alterparam hz=100\nreset\n.endc\n.tran 1u 20m\n",
                             cause="the line p1 past 2.1 ms", status="not_converged")
