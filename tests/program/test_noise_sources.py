"""Each device's noise sources, against stock ngspice's `.noise` and closed forms.

A stage at a fixed bias is in series with a noiseless oscillator. Half of the stage's noise at the
carrier is then phase noise, source by source.
"""
from collections import Counter

from support import AS_STOCK, TANK, Case

BOLTZMANN = 1.380649e-23
KELVIN = 300.15
OSCILLATOR = TANK.replace("1k", "1k noisy=0").replace("out", "osc").replace("1 ", "osc ")
TOLERANCE = 2e-3


def stage(device, model, volts, supply=3):
    return (f"vdd vdd 0 {supply}\nvin in 0 dc {volts} ac 1\nrg in g 2k noisy=0\nrd vdd out 1k noisy=0\n"
            f"{device}\n.model m {model}\n.options reltol=1e-7\n")


def at_biases(device, model, biases):
    return [stage(device, model, *bias) for bias in biases]


def mos(model, size="w=20u l=2u m=2 nrd=1 nrs=1", pins="out g 0 0", kind="nmos"):
    """Near the threshold, saturated, linear, and with drain and source exchanged."""
    return at_biases(f"m1 {pins} m {size}", f"{kind} {model}", [(0.75, 3), (1.2, 3), (2.5, 0.5), (1.5, -0.3)])


def bipolar(model, pins="out g 0", sign=1):
    """At a low and a high current, and saturated."""
    return at_biases(f"q1 {pins} m m=2", model, [(sign * 0.55, sign * 3), (sign * 0.72, sign * 3), (sign, sign)])


def depleted(letter, model):
    return at_biases(f"{letter}1 out g 0 m", model + " vto=-2 beta=1m rs=20 rd=30 kf=1e-12",
                     [(-1.8, 3), (-1, 3), (0, 0.5), (-0.5, -0.3)])


LEVEL = "vto=0.7 kp=100u tox=10n rd=50 rs=20 kf=1e-27"
BSIM3 = "level=8 vth0=0.6 tox=10n rsh=30 kf=1e-26"
BSIM4 = "level=54 rsh=30 kf=1e-26 rgatemod=1 rbodymod=1 igcmod=1 igbmod=1 toxe=2n vth0=0.7 ef=0.9"
SOI = "rsh=30 kf=1e-26 vth0=0.5"
HISIM = "coflick=1 cothrml=1"
LONG = "w=200u l=20u"
MODELS = {
    "resistor": at_biases("r1 out 0 1k m m=2 temp=120", "r kf=1e-10 af=2", [(0, 1), (0, -3)]),
    "diode": at_biases("d1 out 0 m area=2 m=3", "d is=1n rs=30 bv=5 kf=1e-14", [(0, 0.3), (0, 3), (0, -1), (0, -7)]),
    "NPN": bipolar("npn is=1e-15 rb=200 rbm=50 re=3 rc=9 tf=1n cje=2p kf=1e-12"),
    "PNP": bipolar("pnp is=1e-15 rb=200 re=3 rc=9 tf=1n cje=2p kf=1e-12 af=1.2", sign=-1),
    "VBIC": bipolar("npn level=4 is=1e-15 ibei=1e-17 rbx=80 rbi=90 re=3 rcx=9 rci=20 kfn=1e-12", "out g 0 0"),
    "HICUM": bipolar("npn level=8 c10=2e-29 qp0=2e-14 ibeis=1e-17 ibcis=1e-16 rbx=80 rbi0=40 re=3 rcx=9 kf=1e-7 "
                     "kfre=1e-9", "out g 0 0"),
    "JFET": depleted("j", "njf cgs=3p"),
    "JFET2": depleted("j", "njf level=2"),
    "MESFET": depleted("z", "nmf"),
    "VDMOS": mos("vto=0.7 kp=10m rs=5 rd=9 kf=1e-24", "", "out g 0", "vdmos"),
    **{f"MOS{level}": mos(f"level={level} {LEVEL}") for level in (1, 2, 3, 9)},
    **{f"BSIM3 {version}, noimod={mode}": mos(f"{BSIM3} version={version} noimod={mode}",
                                              "w=20u l=2u nrd=1 nrs=1")
       for version, modes in [("3.0", "12"), ("3.1", "12"), ("3.2.4", "12"), ("3.3.0", "125")] for mode in modes},
    **{f"BSIM4 {version}, tnoimod={mode}": mos(f"{BSIM4} version={version} tnoimod={mode} fnoimod={mode % 2}",
                                               LONG if mode == 2 else "w=4u l=2u m=2 nf=2 nrd=1 nrs=1")
       for version, modes in [("4.5.0", 2), ("4.6.5", 2), ("4.7.0", 3), ("4.8.1", 3), ("4.8.2", 3)]
       for mode in range(modes)},
    # Without its charges, on which shooting stalls. Its unified flicker is negative in the linear region.
    **{f"BSIM3-SOI PD, noimod={mode}": mos(f"level=57 {SOI} xpart=-1 noimod={mode}", "w=20u l=2u nrd=1 nrs=1",
                                           "out g 0 0 0 0")[:biases] for mode, biases in [(1, 4), (2, 2), (4, 4)]},
    **{f"BSIM3-SOI, level {level}": mos(f"level={level} {SOI} xpart=-1", "w=20u l=2u nrd=1 nrs=1", "out g 0 0 0")
       for level in (55, 56)},
    **{f"BSIMSOI, tnoimod={mode}": mos(f"level=10 {SOI} tnoimod={mode} fnoimod={mode % 2}") for mode in range(3)},
    **{f"SOI3, nlev={mode}": mos(f"level=60 vto=0.7 u0=500 tof=10n tob=400n tb=100n nsub=1e17 rd=50 rs=20 "
                                 f"kf=1e-27 nlev={mode}", "w=20u l=2u", "out g 0 0 0 0", "nsoi") for mode in (0, 2)},
    "HiSIM2": mos(f"level=68 {HISIM}"),
    "HiSIM2 with resistances": mos(f"level=68 {HISIM} corsrd=-1 rs=1m rd=1m"),
    "HiSIM2 with gate noise": mos(f"level=68 {HISIM} coign=1", LONG),
    **{f"HiSIM-HV {version}": mos(f"level=73 version={version} {HISIM} coign=1 tox=7n nsubc=1e17 "
                                  "corsrd=1 rd=1m rs=1m", LONG) for version in ("1.2.4", "2.2.0")},
}


class Sources(Case):
    def noise(self, cards, *flags):
        """The result, and the density at `out` of each instance and mechanism, in V^2/Hz."""
        result = self.solve(cards + OSCILLATOR,
                            "--noise-node", "osc,out", "--offsets", "1k:1k", "--node", "osc", *flags)
        amplitude = result["signals"]["v(osc)"]["harmonics"][0]["amplitude"]
        return result, {(it["instance"], it["mechanism"]): amplitude ** 2 * 10 ** (it["dbc_hz"][0] / 10)
                        for it in result["pnoise"]["contributors"]}

    def missing(self, cards):
        return [name for name in self.noise(cards)[0]["pnoise"]["missing"] if name != "bosc"]


class Models(Sources):
    def stock_noise(self, cards, hz):
        """The total, and each mechanism of the one noisy device."""
        data = self.stock(cards, f"set sqrnoise\nnoise v(out) vin lin 3 {hz - 1} {hz + 1} 1\nsetplot noise1", "all")
        total = data.pop("onoise_spectrum")[1]
        parts = {name.removeprefix("onoise")[4:]: values[1] for name, values in data.items()
                 if name.startswith("onoise")}
        return total, {name: value for name, value in parts.items() if name}

    def test_each_source_of_each_model_at_several_biases(self):
        for name, decks in MODELS.items():
            for bias, cards in enumerate(decks):
                with self.subTest(name, bias=bias):
                    # A correlated pair partly cancels, so it needs a finer mesh than the total does.
                    result, sources = self.noise(cards, *AS_STOCK, *(["--accuracy", "1e-9"] if LONG in cards else []))
                    total, expected = self.stock_noise(cards, result["frequency_hz"])
                    self.assertEqual(result["pnoise"]["missing"], ["bosc"])
                    self.assertClose(sum(sources.values()), total, TOLERANCE)
                    # HiSIM2's correlated part is shared out differently between channel and gate.
                    same = {"ign": "id", "ignd": "id"} if name.startswith("HiSIM2") else {}
                    own, stock = Counter(), Counter()
                    for (_, mechanism), value in sources.items():
                        own[same.get(mechanism, mechanism)] += value
                    for mechanism, value in expected.items():
                        stock[same.get(mechanism, mechanism)] += value
                    for mechanism, value in stock.items():
                        self.assertAlmostEqual(own[mechanism], value, delta=TOLERANCE * value + 1e-7 * total,
                                               msg=mechanism)

    def test_switches(self):
        # Stock `.noise` takes a switch for open, whatever its control.
        for device, model, closing in [("s1 out 0 g 0 m", "sw vt=1", 2),
                                       ("w1 out 0 vin m\nrw in 0 1k noisy=0", "csw it=1m", -2)]:
            for volts, ohms in [(0, 9e3), (closing, 300)]:
                with self.subTest(model, volts=volts):
                    sources = self.noise(stage(device, model + " ron=300 roff=9k", volts))[1]
                    self.assertClose(sources[device[:2], "thermal"],
                                     4 * BOLTZMANN * KELVIN / ohms / (1 / ohms + 1e-3) ** 2, TOLERANCE)

    def test_bsim1_and_bsim2_follow_their_own_formulas(self):
        # Stock `.noise` does not: it gives these a gm of several siemens at any bias.
        for level, model in [(4, "vfb=-0.3 phi=0.7 k1=0.3 muz=500 mus=500 vdd=3 tox=0.02"),
                             (5, "vfb=-0.3 phi=0.7 k1=0.3 tox=0.02")]:
            for volts in (1.2, 2):
                with self.subTest(level=level, volts=volts):
                    cards = stage("m1 out g 0 0 m w=20u l=2u", f"nmos level={level} {model} kf=1e-27 af=1", volts)
                    slopes = self.stock(cards, "tf v(out) vin\nlet gain=transfer_function\n"
                                        "let ohms=output_impedance_at_v(out)", "gain ohms")
                    amperes = (3 - self.stock(cards, "op", "v(out)")["v(out)"][0]) / 1e3
                    gain, ohms = (next(values[0] for name, values in slopes.items() if key in name)
                                  for key in ("gain", "ohms"))
                    result, sources = self.noise(cards)
                    self.assertClose(sources["m1", "id"], 8 / 3 * BOLTZMANN * KELVIN * -gain * ohms, TOLERANCE)
                    farads_per_cm2 = 3.453e-13 / 0.02e-4
                    self.assertClose(sources["m1", "1overf"], 1e-27 * amperes * ohms ** 2
                                     / (result["frequency_hz"] * 20e-6 * 2e-6 * farads_per_cm2 ** 2), TOLERANCE)


class BehaviouralResistors(Sources):
    BIAS = "i1 0 out 1m\n"

    def test_thermal_noise_is_there_by_default(self):
        for name, cards, ohms, celsius in [
                ("r1", "r1 out 0 r={1k+0*v(out)}\n", 1e3, 27),
                ("r1", "R1 out 0 'v(c)*1k' m=4\nvc c 0 2\n", 500, 27),
                ("r1", "r1 out 0 r={10*temper}\n.temp 100\n", 1e3, 100),
                ("r1", "r1 out 0 r={1k+0*v(out)} tc1=0.01 tc2=1e-4\n.temp 127\n", 3e3, 127),
                ("r1", "r1 out 0 r={1k+0*v(out)} m=4 noisy=1\n", 250, 27),
                ("r.x1.xr.rb", ".subckt poly a b\nrb a b r='1k*(1+0*abs(v(a,b)))'\n.ends\n"
                 ".subckt cell a\nxr a 0 poly m=2\n.ends\nx1 out cell\n", 500, 27)]:
            with self.subTest(cards):
                result, sources = self.noise(self.BIAS + cards)
                self.assertEqual(list(sources), [(name, "thermal")])
                self.assertClose(sources[name, "thermal"], 4 * BOLTZMANN * (celsius + 273.15) * ohms, TOLERANCE)
                self.assertEqual(result["pnoise"]["missing"], ["bosc"])

    def test_a_nonlinear_one_against_ngspice_s_own_noisy_form(self):
        for volts in (0.5, -2):
            cards = f"vin in 0 dc {volts} ac 1\nr1 in out r={{1k*(1+v(in,out)*v(in,out))}}\nr2 out 0 500 noisy=0\n"
            stock = self.stock(cards.replace("}", "} noisy=1") + ".options reltol=1e-7\n",
                               "noise v(out) vin lin 3 1k 3k\nsetplot noise1", "onoise_spectrum")
            self.assertClose(self.noise(cards)[1]["r1", "thermal"], stock["onoise_spectrum"][0] ** 2, TOLERANCE)

    def test_noise_follows_the_resistance_along_the_orbit(self):
        # Phase noise weighs 4kTR by the square of the carrier's slope, so v^2 counts as A^2 / 4.
        sources = self.noise("r1 out 0 r={1k*(1+v(osc)*v(osc))}\n")[1]
        self.assertClose(sources["r1", "thermal"], 4 * BOLTZMANN * KELVIN * 1e3 * (1 + 4 / 3 / 4), TOLERANCE)

    def test_noisy_0_silences_one_and_adds_no_signal(self):
        cards = (self.BIAS + ".subckt res a loud=1\nrb a 0 r={1k+0*v(a)} noisy = {loud}\n.ends\n"
                 "x1 out res\nx2 out res loud=0\nr3 out 0 r={1k+0*v(out)} noisy=0\nr4 out 0 'v(out)*0+1k' NOISE=0\n")
        result, sources = self.noise(cards)
        self.assertEqual(list(sources), [("r.x1.rb", "thermal")])
        self.assertClose(sources["r.x1.rb", "thermal"], 4 * BOLTZMANN * KELVIN / 1e3 * 250 ** 2, TOLERANCE)
        self.assertEqual(result["pnoise"]["missing"], ["bosc"])
        self.assertEqual(sorted(result["signals"]), ["i(losc)", "v(osc)", "v(out)"])


class Missing(Sources):
    LOAD = "rl out 0 1k\n"

    def test_ideal_elements_are_not_missed(self):
        self.assertEqual(self.missing(
            self.LOAD + "e1 a 0 osc 0 1\nva a b 0\nrb b 0 1k\nf1 0 out va 0.1\nh1 c 0 va 1\ng1 0 out c 0 1m\n"
            "b1 d 0 v=tanh(v(osc))\nb2 0 out i=1u*v(d)\nc1 out 0 c='1p*(1+0.1*v(out))'\n"
            "l1 out e l='1u*(1+0.1*v(out))'\nre e 0 1k\ng2 0 out poly(1) d 0 0 1u 1u\n"
            "a1 d f limiter\n.model limiter limit(out_lower_limit=-1 out_upper_limit=1)\n"), [])

    def test_devices_without_their_noise_are(self):
        for device, model, listed in [
                ("m1 out g 0 0 m", "nmos level=6 vto=0.7 kc=50u kv=0.9", "m1"),
                ("z1 out g 0 m", "nmf level=2", "z1"),
                ("a1 out 0 m", "sidiode(ron=10 roff=1meg vfwd=0.7)", "a1"),
                ("b1 out 0 i=1n*exp(v(out)/0.1)", "d", "b1"),
                ("m1 out g 0 0 m w=10u l=1u", "nmos level=68", r"m1 \(channel noise.*cothrml=1"),
                ("m1 out g 0 m", "vdmos rg=5", r"m1 \(.* rg\)")]:
            with self.subTest(model):
                names = self.missing(self.LOAD + stage(device, model, 0.3))
                self.assertEqual(len(names), 1, names)
                self.assertRegex(names[0], "^" + listed)
