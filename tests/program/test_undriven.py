"""With the drive turned to nothing, periodic AC and noise are ngspice's own AC and noise."""
from small_signal import PROGRAMS, SmallSignalCase, gains
from support import NEWER, STOCK
from verilog_a import COMPILER, MODELS, VerilogACase

SHARE = 1e-3
SWEEP = "dec 1 3 300meg"

BIPOLAR = """vcc vcc 0 9
vin in 0 dc 0 ac 1 sin(0 0 20meg)
rs in a 200
cin a b 1u
rb1 vcc b 47k
rb2 b 0 10k
q1 out b e q
re e 0 470
ce e 0 10u
rc vcc out 2.2k
cl out 0 5p
.model q npn is=2e-16 bf=110 vaf=40 ikf=30m rb=60 re=1.5 rc=8 cje=0.9p cjc=0.45p tf=90p kf=1e-13
"""
STAGE = """vdd vdd 0 1.8
vin in 0 dc 0.7 ac 1 sin(0.7 0 20meg)
rs in g 2k
rd vdd out 3k
rsource s 0 100
cl out 0 1p
"""
BSIM4 = STAGE + "m1 out g s 0 n w=20u l=0.5u\n.model n nmos level=14 version=4.8.1 toxe=4n vth0=0.45 u0=0.03 ef=0.9 "
MOSFET = "vto=0.4 kp=100u lambda=0.05 kf=1e-30\n"
DIODE = "is=1e-12 rs=20 tt=10n kf=1e-14\n"
LOADED_STAGE = (STAGE + "{0}1 out g s 0 n w=40u l=1u\n{1}2 vdd k d\nrk k out 10k\n"
                ".model n {2} " + MOSFET + ".model d {3} " + DIODE)


class Undriven(SmallSignalCase):
    def compare(self, cards, *flags, references=None):
        result = None
        for program in PROGRAMS:
            reference = references[program] if references else cards
            frequencies, expected = self.stock_ac(reference, SWEEP, program)
            result = result or self.solve(cards, "--pac", "vin", "--input", "vin", "--node", "out",
                                          "--freqs", ",".join(map(repr, frequencies)), *flags)
            at_output, at_input = self.stock_noise(reference, SWEEP, program)
            pac, noise = result["pac"]["sidebands"], result["pnoise"]
            self.assertEqual(len(frequencies), 9)
            for k, hz in enumerate(frequencies):
                with self.subTest(program=program, hz=hz):
                    self.assertGain(gains(pac["0"])[k], expected[k], SHARE)
                    self.assertLess(abs(gains(pac["1"])[k]), SHARE * abs(expected[k]))
                    self.assertClose(noise["v2_per_hz"][k], at_output[k], SHARE)
                    self.assertClose(noise["input_v2_per_hz"][k], at_input[k], SHARE)
        self.assertWarns(result, "the drive is zero")


class BuiltIn(Undriven):
    def test_a_bipolar_amplifier(self):
        self.compare(BIPOLAR)

    def test_a_bsim4_amplifier(self):
        for more in ["", "tnoimod=1 rgatemod=1 rshg=5 fnoimod=0 kf=1e-25"]:
            self.compare(BSIM4 + more + "\n")

    def test_the_holistic_model_with_no_resistance_at_the_channel_s_lower_end(self):
        for version, terminals in [("4.6.5", "out g s 0"), ("4.7.0", "s g out 0")]:
            self.compare(BSIM4.replace("4.8.1", version).replace("out g s 0 n", terminals + " n m=2") + "tnoimod=1\n")

    def test_a_deck_with_no_sine_at_all(self):
        cards = BIPOLAR.replace(" sin(0 0 20meg)", "")
        self.assertWarns(self.solve(cards, "--pac", "vin", status="no_oscillation"), "--driven --tper")
        result = self.solve(cards, "--pac", "vin", "--freqs", "3meg", "--node", "out", "--driven", "--tper", "10n")
        self.assertGain(gains(result["pac"]["sidebands"]["0"])[0], self.stock_ac(cards, "lin 1 3meg 3meg")[1][0], 1e-5)


class VerilogA(Undriven, VerilogACase):
    def test_an_amplifier_of_twins(self):
        """ngspice 39 has no noise for compiled models, so its built-in twins stand in."""
        cards = LOADED_STAGE.format("n", "n", "twin_mosfet", "twin_diode")
        self.command(COMPILER, MODELS / "twins.va", "-o", "twins.osdi", check=True)
        self.compare(cards, "--verilog-a", MODELS / "twins.va",
                     references={STOCK: LOADED_STAGE.format("m", "d", "nmos", "d"),
                                 NEWER: cards + ".control\npre_osdi ./twins.osdi\n.endc\n"})
