"""Ten further kinds of circuit, each against a long stock transient."""
from support import Case, circuit, levels, rises

# Periods to settle, steps in a period, and the kick that a transient needs.
DECKS = {"phase_shift": (40, 2000, ".ic v(c)=0.1"), "meissner_jfet": (120, 1000, ".ic v(g)=-0.5"),
         "tunnel_diode": (20, 4000, ".ic v(out)=0.21"), "schmitt_rc": (6, 16000, ".ic v(out)=0"),
         "triangle": (5, 20000, ".ic v(sq)=5 v(out)=0"), "class_e": (60, 2000, ""),
         "injection_divider": (60, 2000, "ik 0 out pulse(0 20m 0 1n 1n 20n)"),
         "dickson_pump": (120, 1000, ""), "gilbert_cell": (4, 8000, ""),
         "varactor_doubler": (80, 1500, "")}


class FurtherDecks(Case):
    def test_against_stock_transients(self):
        # At these steps the trapezoidal rule is itself about 1e-5 off.
        for name, (periods, steps, kick) in DECKS.items():
            with self.subTest(name):
                result = self.solve(circuit(name))
                period = result["period_s"]
                cards = circuit(name).read_text().partition("\n")[2] + kick
                times, values = self.transient(cards, "v(out)", period / steps, periods * period)
                expected = levels(times, values, period)
                self.assertLevels(result["signals"]["v(out)"], expected, 2e-4)
                if result["mode"] == "autonomous" or "divider" in name:
                    edges = rises(times, values, expected["mean"])
                    self.assertClose(period, (edges[-1] - edges[-3]) / 2, 2e-5)
