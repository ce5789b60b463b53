"""Decks as other programs write them, and as they arrive from other machines."""
import cmath
import math

from support import TANK, Case, tank_hz

SINE = "v1 in 0 sin(0 1 1k)\n"
LOW_PASS = "r1 in out 1k\nc1 out 0 100n\n"
S = 2j * math.pi * 1e3
LOW_PASS_GAIN = 1 / (1 + S * 1e-4)


def parallel(*impedances):
    return 1 / sum(1 / z for z in impedances)


class Filter(Case):
    def gives(self, deck, gain=LOW_PASS_GAIN, *flags):
        """`gain` is from a sine of 1 V at 1 kHz to the node `out`."""
        result = self.solve(deck, *flags)
        self.assertClose(result["frequency_hz"], 1e3, 1e-9)
        first = result["signals"]["v(out)"]["harmonics"][0]
        self.assertLess(abs(cmath.rect(first["amplitude"], math.radians(first["phase_deg"] + 90)) / gain - 1), 1e-5)
        return result

    def mean(self, deck):
        return self.solve(deck)["signals"]["v(out)"]["mean"]


class StrayLines(Filter):
    def test_a_bracket_on_its_own_line(self):
        result = self.gives(SINE + "r1 in out m l=1u w=1u\nc1 out 0 100n\n.model m r (\n+ rsh=1k\n)\n")
        self.assertEqual(result["warnings"], [])

    def test_lines_that_ngspice_takes_for_comments(self):
        for line in ["=====", "% a note", "(unused) r9 out 0 1", '"a note"', "[1] a source", "! r9 out 0 1"]:
            with self.subTest(line):
                self.assertWarns(self.gives(f"{SINE}r1 in out\n{line}\n+ 1k\nc1 out 0 100n\n"), "deck.cir:4: skipped")
        self.assertWarns(self.gives("+ and more title\n" + SINE + LOW_PASS), "continues no card")
        self.refused(SINE + LOW_PASS + "1 in 0 1k\n", cause="deck.cir:5: a card cannot begin")


class Paths(Filter):
    def test_variables_and_quotes(self):
        self.write("kits/one/models/part.lib", LOW_PASS)
        self.environment.update(KITS=str(self.folder / "kits"), KIT="one", STEM="pa")
        for name in ["$KITS/$KIT/models/part.lib", "'${KITS}/${KIT}/models/${STEM}rt.lib'",
                     '"kits/$KIT/models/part.lib"']:
            with self.subTest(name):
                self.assertEqual(self.gives(f"{SINE}.include {name}\n")["warnings"], [])
        self.refused(SINE + ".include $KITS/$NO_KIT/x.lib\n", cause="$NO_KIT is not set")
        for line in ["setcs sourcepath = ( $sourcepath '$KITS/$KIT/models' )", 'set sourcepath=("${KITS}/one/models")',
                     "set kit=$KITS/$KIT\nset sourcepath = ( $kit/models )"]:
            with self.subTest(line):
                self.write(".spiceinit", line + "\n")
                self.gives(SINE + ".include part.lib\n")

    def test_a_file_that_has_moved(self):
        self.write("Models/part.LIB", LOW_PASS)
        self.write("part.lib", "r1 in out 1\n")
        self.write("my corners.lib", f".lib tt\n{LOW_PASS}.endl\n")
        self.write("kits/kit/tech/all.lib", LOW_PASS)
        self.environment["PDK_ROOT"] = str(self.folder / "kits")
        for card in [r".lib C:\Users\A B\models\Part.lib", '.include "/home/nobody/models/part.lib"',
                     ".inc ${KIPRJMOD}/models/part.lib", ".include models/PART.lib",
                     r'.lib "D:\old\My Corners.lib" tt', ".include /foss/pdks/kit/tech/all.lib"]:
            with self.subTest(card):
                self.assertWarns(self.gives(f"{SINE}{card}\n"), "is read instead")
        self.refused(SINE + ".include /old/deck.cir\n", cause="cannot find")


class QucsS(Filter):
    INCLUDE = '.INCLUDE "C:/Qucs-S/share/qucs-s/xspice_cmlib/include/ngspice_mathfunc.inc"\n'

    def test_its_functions(self):
        self.assertWarns(self.gives(self.INCLUDE + SINE + LOW_PASS), "skipped ngspice_mathfunc.inc")
        self.assertClose(self.mean(self.INCLUDE + SINE + "b1 out 0 v=limexp(v(in))+step(v(in)-0.5)+stp(v(in))\n"),
                         1.2660658778 + 1 / 3 + 1 / 2, 1e-5)
        self.gives(self.INCLUDE + SINE + ".func step(x) {2*x}\nb1 out 0 v=step(v(in))\n", 2)

    def test_a_gate_with_no_delay(self):
        cards = ("v1 in 0 pulse(0 5 0 1n 1n 99n 200n)\na1 [in] [a] adc\n.model adc adc_bridge(in_low=2.5 in_high=2.5)\n"
                 "a2 a b gate\n.model gate d_buffer(rise_delay=20n fall_delay=%s)\n"
                 "a3 [b] [out] dac\n.model dac dac_bridge(out_low=0 out_high=5)\n")
        for delay in ["0", "{1-1}"]:
            result = self.solve(cards % delay, "--accuracy", "1e-2")
            self.assertClose(result["signals"]["v(out)"]["mean"], 2, 2e-2)


class LTspice(Filter):
    def test_parasitics(self):
        load = "r9 out 0 50\n"
        for cards, series in [
                (SINE + "L1 in out 10m Rser=30 Rpar = 200 Cpar=1u Ipk=2", parallel(30 + S * 1e-2, 200, 1e6 / S)),
                (SINE + 'L1 in out 10m Rser=0 Rpar=0 Cpar=0 mfg="A B" pn="7"', S * 1e-2),
                (SINE + ".param a=15 b=0\nL1 in out 10m\n+ Rser={2 * a} Rpar={b}", 30 + S * 1e-2),
                (SINE + "L1 in out 10m Rser=30 m=2", 15 + S * 5e-3),
                (SINE + "x1 in out coil\n.subckt coil a b\nL1 a b 10m Rser=30\n.ends", 30 + S * 1e-2),
                (SINE + "C1 in out 2u V=25 Rser=10 Lser=5m RLshunt=90 Cpar=1u Rpar=1k",
                 parallel(5e5 / S + 10 + parallel(S * 5e-3, 90), 1e6 / S, 1e3)),
                ("V1 out 0 SINE(0 1 1k) AC 1 Rser=50 Cpar=1u", 50 * (1 + S * 5e-5))]:
            with self.subTest(cards):
                result = self.gives(f"{cards}\n{load}", 50 / (50 + series))
                self.assertFalse([name for name in result["signals"] if "#" in name])

    def test_an_export(self):
        end = ".model D D\n.lib C:\\Program Files\\LTC\\lib\\cmp\\standard.dio\n{}\n.backanno\n.end\nr7 out 0 1\n"
        for card in [".tran 0 10m 0 1u", ".tran 5m", ".tran 5m startup steady", ".tran 0 5m 1m uic", ".ic I(L1)=0"]:
            with self.subTest(card):
                result = self.gives("V1 in 0 SINE(0 1 1k)\nR1 in out 2k5 tol=1 pwr=0.1\nC1 out 0 40n\n"
                                    + end.format(card))
                self.assertWarns(result, "--compat lt")
        self.refused(SINE + "D1 in 0 1N4148\n" + end.format(""), cause="put its standard.dio beside the deck")
        self.gives(SINE + "r1 in out {r}\nc1 out 0 {c}\n.param c 100n\n" + end.format(".step param r list 1k 2k"))

    def test_sources_and_functions(self):
        for card, volts in [("V1 out 0 PULSE(0 1 0 3u 1u 0 10u)", 0.2),
                            ("V1 out 0 PWL REPEAT FOREVER (0 0 1m 1 +1m 1 +2m 0) ENDREPEAT", 0.625),
                            (SINE + "B1 out 0 V=if(v(in),3,0)+limit(v(in),2,0) tripdv=1 tripdt=1n", 1 + 1 / math.pi),
                            (SINE + "B1 out 0 V=table(v(in), 0,0, 1m,1m, 1,1)", 1 / math.pi),
                            (SINE + "V2 a 0 1\nB1 a out R=1k * (1 + 0.9*v(in))", 1 / math.sqrt(4 - 0.81))]:
            with self.subTest(card):
                self.assertClose(self.mean(card + "\nR1 out 0 1k\n.backanno\n"), volts, 1e-5)

    def test_pi(self):
        self.gives(SINE + "r1 in out 1k\nc1 out 0 {1/(2*pi*1meg)}\n.backanno\n", 1 / (1 + 1j))
        self.gives(SINE + ".param pi=1k\nr1 in out {pi}\nc1 out 0 100n\n.backanno\n")

    def test_a_charge_in_terms_of_x(self):
        self.gives(SINE + ".param c=50n\nr1 in out 1k\nC1 out 0 Q={c}*x + 50n*x\n.backanno\n")

    def test_three_windings_on_one_card(self):
        self.gives(SINE + "r1 in p 1m\nl1 p 0 1\nl2 a 0 4\nl3 out a 9\nk1 l1 l2 l3 0.5\nr2 out 0 1e12\n", 2.5)

    def test_what_ngspice_has_nothing_like(self):
        for card, cause in [("A1 in 0 0 0 0 0 out 0 SCHMITT Vt=0", "no device like LTspice's schmitt"),
                            ("E1 out 0 in 0 Laplace=1/(1+s)", "deck.cir:3: ngspice has no Laplace")]:
            self.refused(f"{SINE}{card}\n.backanno\n", cause=cause, status="unsupported")

    def test_values_in_other_decks(self):
        self.gives(SINE + "r1 in out 1\nc1 out 0 100\u00c2\u00b5\n")
        self.assertWarns(self.gives(SINE + "r1 in out 1k5\nc1 out 0 100n\n"), "deck.cir:3: ngspice takes 1k5 as 1k")


class KiCad(Filter):
    def test_symbols_without_models(self):
        deck = f".title KiCad schematic\n.save all\n.probe alli\n{SINE}{LOW_PASS}J1 __J1\nTP2 __TP2\n"
        self.assertWarns(self.gives(self.write("a.cir", deck)), "J1, TP2")
        self.refused(self.write("a.cir", deck + "U1 __U1\n"), cause="a.cir:9: U1 has no simulation model")


class Xyce(Filter):
    END = (".hb 1k\n.print hb_fd v(out)\n.options hbint numfreq=5\n.options linsol-hb type=aztecoo\n"
           ".options timeint method=gear reltol=1\n.step r1:r 1k 2k 1k\n.end\n")

    def test_harmonic_balance(self):
        self.gives("v1 in 0 sin 0 1V 1e3\n.global_param r=1k\nr1 in out {r*log(10)}\nc1 out ground 100n\n"
                   ".preprocess replaceground true\n" + self.END)
        self.assertClose(self.solve(TANK + ".hb 5e6\n.options hbint hbosc=1\n")["frequency_hz"], tank_hz(), 1e-6)
        self.refused(SINE + "ylin y1 in 0 m\n" + self.END, cause="deck.cir:3", status="unsupported")

    def test_an_odd_power_keeps_its_sign(self):
        self.gives(SINE + "b1 out 0 v=v(in)**3\n" + self.END, 0.75)

    def test_a_diode_at_a_temperature(self):
        result = self.solve("i1 0 out sin(1m 1n 1k)\nd1 out 0 d\n.model d d (level=2 is=1e-14)\n"
                            ".options device temp=50 tnom=50 voltlim=0\n" + self.END)
        self.assertClose(result["signals"]["v(out)"]["mean"], 8.617333e-5 * 323.15 * math.log(1e11), 1e-4)


class Dialects(Filter):
    def test_the_mode_that_loads_the_deck_is_used(self):
        cards = ("v1 b 0 sin(7.6 0.1 5k)\nv2 s 0 9\nre s e 1k\nq1 out b e m\nrc out 0 4.7k\n"
                 ".model m {} (is=2e-16 bf=40)\n")
        result = self.solve(cards.format("lpnp"))
        self.assertWarns(result, "only with --compat ps")
        _, volts = self.transient(cards.format("pnp"), "v(out)", 2e-7, 2e-4)
        self.assertClose(result["signals"]["v(out)"]["max"], max(volts), 1e-4)
        self.refused(cards.format("lpnp"), "--compat", "none", cause="try --compat ps")

    def test_a_mistake_is_reported_as_the_deck_s_own_dialect_has_it(self):
        self.refused(SINE + "q1 in in 0 nowhere\n", cause="deck.cir:3")
        self.refused(SINE + ".model lone\n", cause="deck.cir:3: .model needs")

    def test_models_that_need_verilog_a(self):
        for cards, cause in [
                ("n1 in in 0 0 m\n.model m psp103va type=1\n", "deck.cir:4: the model m is of type psp103va"),
                ("x1 in fet\n.subckt fet d\nnfet d d 0 0 m w=1u\n.model m bsimcmg\n.ends\n", "type bsimcmg"),
                ("m1 in in 0 0 m\n.model m nmos\n+ level = 103\n", "deck.cir:4: the model m is of level 103")]:
            with self.subTest(cards):
                self.assertIn("pre_osdi", self.refused(SINE + cards, cause=cause)["message"])
        self.gives(SINE + LOW_PASS + ".model unused psp103va\n.model other nmos level=103\n"
                   ".control\npre_osdi /old/psp.osdi\n.endc\n")
