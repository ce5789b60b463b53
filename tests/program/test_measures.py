"""Pairs, devices' currents and power, edges and `.meas` cards, against closed forms and ngspice's own."""
import cmath
import math
import re

from support import AS_STOCK, NGPSS, STOCK, TANK, Case, circuit, read_raw, tank_hz

# The corner is at the drive's frequency.
LOW_PASS = f"v1 in 0 sin(1 2 1k)\nr1 in out 1k\nc1 out 0 {1e-6 / (2 * math.pi)}\n"
SQUARE_INTO_RC = "vin in 0 pulse(0 1 0 1n 1n 499n 1u)\nr1 in out 1k\nc1 out 0 1n\n.tran 1n 20u\n"
NEEDS_FALLBACK = "ax [0] [dx] adc\n.model adc adc_bridge\n"
INVERTERS = """.model n nmos level=1 vto=0.5 kp=100u tox=20n cgso=1n cgdo=1n
.model p pmos level=1 vto=-0.5 kp=50u tox=20n cgso=1n cgdo=1n
.subckt inv a y vdd
mp y a vdd vdd p w=20u l=1u
mn y a 0 0 n w=10u l=1u
.ends inv
.subckt buf a y vdd
x1 a m vdd inv
x2 m y vdd inv
.ends
vdd vdd 0 2
vin in 0 pulse(0 2 0 1n 1n 9n 20n)
xa in mid vdd buf
xb mid out vdd buf
cl out 0 200f
rl out 0 20k
"""


class Measures(Case):
    def assertCovers(self, value, error, exact, max_error):
        self.assertLessEqual(abs(value - exact), error + 1e-12 * abs(exact), f"{value} for {exact}")
        self.assertLess(error, max_error * abs(exact))

    def assertMeasures(self, result, expected, max_error):
        self.assertEqual(result["skipped_measurements"], {})
        self.assertEqual(list(result["measurements"]), list(expected))
        for name, exact in expected.items():
            with self.subTest(name):
                self.assertCovers(result["measurements"][name], result["measurement_errors"][name], exact, max_error)

    def test_pairs(self):
        for text in ["in,out", "V(in, out)"]:
            result = self.solve(LOW_PASS, "--node", text, "--save", "v(0,out),i(v1)")
            self.assertEqual(result["output"], "v(in,out)")
            first = result["signals"]["v(in,out)"]["harmonics"][0]
            phasor = cmath.rect(first["amplitude"], math.radians(first["phase_deg"]))
            self.assertLess(abs(phasor - 2 / (1 + 1j)), first["amplitude_error"])
            self.assertClose(result["signals"]["v(0,out)"]["mean"], -1, 1e-6)
        for name in ["tran", "period"]:
            data = read_raw(self.folder / f"deck.pss/deck.{name}.raw")
            for pair, plus, minus in zip(data["v(in,out)"], data["v(in)"], data["v(out)"]):
                self.assertAlmostEqual(pair, plus - minus, 4)
        self.assertEqual(self.solve(LOW_PASS, "--node", "in,0")["output"], "v(in)")
        for text in ["in,in", "in,out,0", "in,i(v1)"]:
            self.refused(LOW_PASS, "--node", text, cause="pair")

    def test_rms_duty_and_edges(self):
        signals = self.solve("v1 a 0 pulse(1 3 0.9u 200n 100n 150n 1u)\nv2 b 0 sin(1 2 2meg)\nv3 c 0 1\n")["signals"]
        sine_edge = math.asin(0.8) / (math.pi * 2e6)
        for name, expected in [("v(a)", [math.sqrt(0.55 + 0.15 * 9 + 0.3 * 13 / 3), 0.3, 160e-9, 80e-9]),
                               ("v(b)", [math.sqrt(3), 0.5, sine_edge, sine_edge])]:
            for key, error, exact in zip(["rms", "duty", "rise_s", "fall_s"],
                                         ["rms_error", "duty_error", "rise_error_s", "fall_error_s"], expected):
                self.assertCovers(signals[name][key], signals[name][error], exact, 1e-3)
        self.assertNotIn("duty", signals["v(c)"])

    def test_currents_power_and_efficiency(self):
        deck = LOW_PASS.replace("r1 in out 1k", "r1 in x 250\nr2 x out 750")
        for more, max_error in [("", 1e-4), (NEEDS_FALLBACK, 1e-2)]:
            result = self.solve(deck + more, "--load", "R2", "--probe", "c1,v1", "--node", "i(r1)")
            self.assertEqual(result["method"], "fallback" if more else "shooting")
            power, errors = result["device_power_w"], result["device_power_error_w"]
            self.assertCovers(power["r2"], errors["r2"], 0.75e-3, max_error)
            self.assertCovers(power["v1"], errors["v1"], -1e-3, max_error)
            self.assertLessEqual(abs(power["c1"]), errors["c1"])
            self.assertCovers(result["efficiency"], result["efficiency_error"], 0.75, max_error)
            for name in ["i(r1)", "i(c1)"]:
                self.assertCovers(result["signals"][name]["rms"], result["signals"][name]["rms_error"], 1e-3, max_error)
                self.assertAlmostEqual(result["signals"][name]["harmonics"][0]["phase_deg"], -45, 1)
            self.assertFalse([name for name in result["signals"] if "meter" in name])

    def test_a_source_as_the_load(self):
        result = self.solve("v1 in 0 sin(3 1 1k)\nr1 in out 1\nvbat out 0 2\n", "--load", "vbat")
        self.assertClose(result["efficiency"], 2 / 3.5, 1e-5)

    def test_devices_within_subcircuits(self):
        """The supplies' power is all taken, and each transistor's currents sum to zero."""
        plain = self.solve(INVERTERS)
        parts = ["xa", "xb.x1", "xb.x2.mp", "m.xb.x2.mn", "cl"]
        result = self.solve(INVERTERS, "--probe", ",".join(parts), "--load", "rl", "--from", "deck.pss/deck.orbit")
        self.assertWarns(result, "other probes")
        self.assertClose(result["supply_power_w"], plain["supply_power_w"], 1e-4)
        self.assertClose(sum(result["device_power_w"].values()), plain["supply_power_w"], 1e-4)
        signals = result["signals"]
        means = [signals[f"i(xb.x2.mp:{pin})"]["mean"] for pin in "sdgb"]
        self.assertClose(means[0], -sum(means[1:]), 1e-6)
        self.assertClose(result["load_power_w"], plain["signals"]["v(out)"]["rms"] ** 2 / 20e3, 1e-4)
        self.assertEqual(len([name for name in signals if name.endswith("mp:d)")]), 1)
        self.refused(INVERTERS, "--node", "i(xa.x1.mp)", cause="d, g, s, b")
        self.refused(INVERTERS, "--probe", "xa.x1.mq", cause="did you mean 'xa.x1.m")

    def test_a_probe_keeps_the_start(self):
        """Of a latch's two orbits, the initial condition chooses one."""
        latch = ("c1 out 0 1n\nb1 out 0 i=1m*v(out)*(v(out)-1)*(v(out)-2)\ni1 0 out sin(0 1u 100k)\n"
                 ".ic v(out)=1.9\n.tran 10n 100u uic\n")
        self.assertClose(self.solve(latch, "--probe", "c1")["signals"]["v(out)"]["mean"], 2, 1e-3)

    def test_the_decks_measurements(self):
        cards = ".meas tran level avg v(out) from=19u to=20u\n.meas tran ripple pp v(out) from=19u to=20u\n"
        for more in ["", NEEDS_FALLBACK]:
            measured = self.solve(SQUARE_INTO_RC + cards + more)["measurements"]
            self.assertAlmostEqual(measured["level"], 0.5, 4)
            self.assertAlmostEqual(measured["ripple"], 0.2447, 4)
        self.assertRegex(self.command(NGPSS, "deck.cir").stdout, r"ripple = 244\.\d+ mV")

    def test_every_kind_against_closed_forms(self):
        """v(out) is 1 + sqrt(2) sin(wt - 45 degrees)."""
        root, omega = math.sqrt(2), 2e3 * math.pi
        cards = {
            "twice param='2*top'": 2 + 2 * root,
            "top MAX v(out)": 1 + root,
            "part min v(out) from=5.25m to=5.5m": 2,
            "crest max_at v(out) from=5m to=6m": 5.375e-3,
            "half avg v(out) from=5.125m to=5.625m": 1 + 2 * root / math.pi,
            "area integ v(out) from=1.125m to=3.625m": 2.5e-3 + 2 * root / omega,
            "size rms v(in,out) from = 2m": 1,
            "then find v(out) at={start}": 2,
            "steep deriv v(out) when v(out)=1 fall=2": -root * omega,
            "third when v(out)=one rise=3": 2.125e-3,
            "final when v(out)=v(in) cross=last": 9.875e-3,
            "lag trig v(in) val=1 td=1.2m rise=1 targ v(out) val=1 td=1.2m rise=1": 0.125e-3,
            "watts avg par('-v(in) * i(v1)')": 1e-3,
            "heat avg p(r1)": 1e-3,
            "peak max abs(I(c1))": root * 1e-3,
        }
        deck = LOW_PASS + ".param one=1 start=3.25m\n.tran 1u 10m\n" + "".join(f".meas tran {it}\n" for it in cards)
        self.assertMeasures(self.solve(deck), {card.split()[0]: value for card, value in cards.items()}, 1e-2)

    def test_against_ngspices_own(self):
        commands = """meas tran delay trig v(in) val=1 rise=3 targ v(out) val=1 rise=3
meas tran edge trig v(out) val=1.6 fall=3 targ v(out) val=0.4 fall=3
meas tran amperes avg i(vdd) from=40n to=80n
meas tran level find v(out) when v(mid)=0.5 fall=3
meas tran size rms out from=45n to=72n
"""
        deck = self.write("own.cir", f"title\n{INVERTERS}.control\ntran 2p 80n\n{commands}.endc\n")
        printed = dict(re.findall(r"(?m)^(\w+) += +(\S+)", self.command(STOCK, "-b", "-n", deck).stdout))
        result = self.solve(deck, *AS_STOCK)
        self.assertEqual((len(result["measurements"]), result["warnings"]), (5, []))
        for name, value in result["measurements"].items():
            self.assertClose(value, float(printed[name]), 3e-3)

    def test_an_oscillators_measurements(self):
        cards = ["t1 when v(out)=0 rise=20", "t2 when v(out)=0 rise=21", "hz param='1/(t2-t1)'",
                 "high trig v(out) val=0 rise=9 targ v(out) val=0 fall=9", "swing pp v(out) from=9u to=10u",
                 "lobe max v(out) from=t1 to=t2", "now find v(out) at=9u", "brief avg v(out) from=9u to=9.01u"]
        result = self.solve(TANK + "".join(f".meas tran {it}\n" for it in cards))
        measured, errors = result["measurements"], result["measurement_errors"]
        self.assertCovers(measured["hz"], errors["hz"], tank_hz(), 1e-4)
        self.assertCovers(measured["high"], errors["high"], 0.5 / tank_hz(), 1e-4)
        self.assertClose(measured["swing"], 4 / math.sqrt(3), 1e-4)
        self.assertClose(measured["lobe"], 2 / math.sqrt(3), 1e-4)
        self.assertEqual(list(result["skipped_measurements"]), ["now", "brief"])

    def test_what_cannot_be_taken_is_listed(self):
        reasons = {"ac gain max vdb(out)": "ac analysis", "tran a avg v(otu)": "did you mean 'out'",
                   "tran b when v(out)=9": "never crosses", "tran c param='b*2'": "'b' is no",
                   "tran d avrg v(out)": "did you mean 'avg'", "tran e avg (v(out)": "ends too early",
                   "tran f avg sqrt(v(out))": "no finite value", "tran g avg v(out) from=2m to=1m": "window",
                   "tran h avg p(r9)": "no device 'r9'", "tran k param='k+1'": "'k' is no", "tran m": "what to measure",
                   "tran n avg " + "(" * 5000: "nested", "tran q when v(out)=1 rise=0": "count from 1"}
        result = self.solve(LOW_PASS + "".join(f".meas {it}\n" for it in reasons), "--measure", "level avg v(out)")
        self.assertEqual(list(result["measurements"]), ["level"])
        for card, reason in reasons.items():
            self.assertIn(reason, result["skipped_measurements"][card.split()[1]])
        self.assertWarns(result, "skipped the measurement gain")
        self.refused(LOW_PASS, "--measure", "avg v(out)", cause="--measure")

    def test_the_default_output(self):
        chain = "v1 in 0 sin(0 1 1k)\nr1 in {0} 1k\nr2 {0} {1} 1k\nr3 {1} {2} 1k\n{3} {2} 0 9k\n"
        for names, more, expected in [("a b c r4", "", "a"), ("route outer out r4", "", "out"),
                                      ("sw vo c r4", "", "vo"), ("outn outp c r4", "", "outp"),
                                      ("net1 n002 drain r4", "", "drain"), ("a b c rload", "", "c"),
                                      ("a b c r4", ".print tran v(in) v(b)\n", "b"),
                                      ("a b c r4", "vs a sensed 0\nr5 sensed 0 1g\n", "a")]:
            self.assertEqual(self.solve(chain.format(*names.split()) + more)["output"], f"v({expected})", names)
        self.assertEqual(self.solve(circuit("osc3"), "--probe", "m1")["output"], "v(vp)")
        self.assertEqual(self.solve(chain.format("out", "b", "c", "r4"), "--load", "r4")["output"], "v(c)")
        self.assertRegex(self.command(NGPSS, "deck.cir").stdout, r"Harmonic .* v\(out\)")
