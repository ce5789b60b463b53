"""A deck for each difference between ngspice 46 and 39, and what ngspice 46 makes of them.

Run this file, with that release unpacked by bench/fetch-peer, to write the table of values again.
"""
import csv
from dataclasses import dataclass

from support import NEWER, ROOT, Case, levels, tank_hz

VALUES = ROOT / "tests/stored/ngspice46.tsv"
STEPS, CYCLES = 2000, 12


@dataclass
class Driven:
    cards: str
    hz: float = 1e3
    compat: str = ""


SINE = "v1 in 0 sin(0 1 1k)\n"
LOW_PASS = "r1 in out 1k\nc1 out 0 100n\n"
LOAD = "rl out 0 1k\ncl out 0 10n\n"


def rectifier(model, instance="", volts=1, ohms="1k", more=""):
    return Driven(f"v1 in 0 sin(0 {volts} 1k)\nd1 in out dx {instance}\nrl out 0 {ohms}\nc1 out 0 1n\n"
                  f".model dx d({model})\n{more}")


def zener(model, instance=""):
    return Driven(f"v1 in 0 sin(0 4 1k)\nr1 in out 1k\nc1 out 0 1n\nd1 0 out dx {instance}\n.model dx d({model})\n")


def varactor(model):
    return Driven(f"v1 in 0 sin(5 0.5 100meg)\nr1 in out 1k\nd1 0 out dx\n.model dx d({model})\n", 1e8)


def amplifier(device, model, drive="1.5 0.2", ohms="2k", supply=5, hz=1e3, more="", compat=""):
    return Driven(f"v1 in 0 sin({drive} {hz})\nrg in g 100\nvdd vdd 0 {supply}\nr1 vdd out {ohms}\n"
                  f"c1 out 0 0.1p\n{device}\n.model m {model}\n{more}", hz, compat)


def power(model, instance="", pins="", hz=1e3, more=""):
    return amplifier(f"m1 out g 0 {pins} m {instance}", f"vdmos({model})", "4 0.3", 2, 20, hz, more)


def vbic(model, pins="", instance=""):
    return amplifier(f"q1 out g 0 0 {pins} m {instance}",
                     f"npn(level=4 is=1e-16 ibei=1e-18 tf=20p cje=50f cjc=20f rci=10 rbi=10 re=1 {model})",
                     "0.8 0.01", 300, 3, 1e9)


def in_subcircuit(card):
    return Driven(f"{SINE}.subckt gm a b\n{card}\n.ends\nx1 in out gm m=3\n{LOAD}")


def binned(compat=""):
    limits = "nmos level=54 version=4.8 lmin=0.1u lmax=10u"
    return Driven("v1 g 0 sin(0.9 0.1 1k)\nvdd vdd 0 2\nr1 vdd out 2k\nm1 out g 0 0 m w=5u l=1u\n"
                  f".model m.1 {limits} wmin=5u wmax=1m vth0=0.4\n.model m.2 {limits} wmin=1u wmax=5u vth0=0.6\n",
                  compat=compat)


HEATED = "vto=3 kp=0.2 rthjc=1 cthj=0.2u"
BSIM4 = "nmos level=54 vth0=0.5"
DRIVEN = {
    "atto": Driven("v1 in 0 sin(0 1 1g)\nr1 in out 1meg\nc1 out 0 200a\n", 1e9),
    "atto in a parameter": Driven("v1 in 0 sin(0 1 1g)\nr1 in out 1meg\nc1 out 0 {2*100a}\n", 1e9),
    "atto with --compat lt": Driven("v1 in 0 sin(0 1 1g)\nr1 in out 1meg\nc1 out 0 200a\n", 1e9, "lta"),
    "commas in .param": Driven(SINE + ".param a=max(1k, 2), b=100n\nr1 in out {a}\nc1 out 0 {b}\n"),
    "nested braces": Driven(SINE + ".param a=500\n.param b={{a}*2}\nr1 in out {b}\nc1 out 0 100n\n", compat="psa"),
    "int() with --compat ps": Driven("v1 in 0 sin(0.5 0.2 1k)\nb1 out 0 v=v(in)*int(v(in)-3)\n", compat="psa"),
    "a power of 0 with --compat lt": Driven(SINE + "b1 out 0 v=v(in)+pow(v(z),v(z))\nvz z 0 0\n", compat="lta"),
    "gnd as a pin": Driven(SINE + "vr ref 0 2\n.subckt div a b gnd\nr1 a b 1k\nr2 b gnd 1k\n.ends\n"
                           "x1 in out ref div\n", compat="psa"),
    "a bin's edge": binned(),
    "a bin's edge with --compat hs": binned("hsa"),

    "PULSE of width 0": Driven("v1 in 0 pulse(0 1 0 0.5m 0.5m 0 1m)\n" + LOW_PASS),
    "PULSE with no period": Driven("v1 in 0 pulse(0 1 0 0.2m 0.3m 0.5m)\n" + LOW_PASS),
    "AM": Driven("v1 in 0 am(0.5 2 1 1k 3k 0.2m 40 70)\n" + LOW_PASS),
    "AM of a current": Driven("i1 0 out am(0.5m 2m 1m 1k 3k 0.2m 40 70)\n" + LOAD),
    "SFFM": Driven("v1 in 0 sffm(0.5 1 2k 1.5 1k 0.2m 40 70)\n" + LOW_PASS),
    "SFFM of a current": Driven("i1 0 in sffm(0.5m 1m 2k 1.5 1k 40 100)\nr0 in 0 1k\n" + LOW_PASS),
    "SFFM's greatest index": Driven("v1 in 0 sffm(0 1 2k 3 1k)\n" + LOW_PASS),

    "a resistor of 0": Driven(SINE + "r1 in out 0\nr2 out 0 10m\n"),
    "a resistor model below 1m": Driven(SINE + "r1 in out rx\n.model rx r r=0.1m\nr2 out 0 1m\n"),
    "a capacitor's expression": Driven(SINE + "r1 in out 1k\nc1 out 0 '100n*(1+0.1*v(in)*v(in))'\n"),
    "TABLE with four nodes": Driven(SINE + "e1 out 0 in 0 table = (-0.5, -1, 0, 0, 0.5, 2)\n" + LOAD),
    "a falling pwl()": Driven(SINE + "b1 out 0 v=pwl(v(in), 2,3, 0.5,0.2, 0,0, -2,-1)\n" + LOAD),
    "m for a B source": in_subcircuit("b1 0 b i=1m*v(a)"),
    "m for POLY": in_subcircuit("g1 0 b poly(1) a 0 0 1m 0.2m"),

    "diode nr": rectifier("is=1e-14 isr=1n"),
    "diode isr in reverse": Driven("v1 in 0 sin(-5 1 1k)\nd1 in out dx\nrl out 0 10meg\nr1 in out 1g\n"
                                   ".model dx d(is=1e-12 isr=10n nr=2 m=0.4 vj=0.7)\n"),
    "diode isw": rectifier("is=1e-16 isw=1e-12", "pj=2"),
    "diode perim": rectifier("is=1e-16 jsw=1e-12", "perim=2"),
    "diode vb, nz and tbv1": zener("vb=2 nz=2 tbv1=2m", "temp=90"),
    "diode ikf with a sidewall": rectifier("is=1e-14 jsw=1e-12 ikf=1u", "pj=2"),
    "diode ikp": rectifier("is=1e-16 jsw=1e-12 ikp=1u", "pj=2"),
    "diode bv with a sidewall": zener("is=1e-14 jsw=1e-11 bv=2", "pj=2"),
    "diode rsw": rectifier("is=1e-14 jsw=1e-13 rs=5 rsw=1", "pj=2", 2, 10),
    "diode rsw with ns": rectifier("is=1e-14 jsw=1e-12 ns=1.1 rs=5 rsw=8", "pj=2", 2, 10),
    "diode tlev=2": rectifier("is=1e-14 tlev=2 gap1=0.9m gap2=900", more=".temp 100\n"),
    **{f"diode {name} with heat": Driven("v1 in 0 sin(0 2 1k)\nd1 in out t dx thermal pj=2\nrl out 0 100\n"
                                         f".model dx d(is=1e-18 {model} rs=1 rth0=5k cth0=10n)\n")
       for name, model in [("ns", "jsw=1n ns=1.5"), ("nr", "isr=10n nr=2")]},
    "diode m above 0.9": varactor("cjo=20p vj=1.5 m=1.4"),
    "diode vj above 2": varactor("cjo=5p vj=8 m=0.8"),
    "diode area with scale": rectifier("level=3 is=1e-3", "area=4p", more=".options scale=1e-3\n"),
    "diode w, l, xw and m": rectifier("level=3 is=1e-3 xw=1u", "w=2u l=3u m=3"),
    "diode_cj0 and diode_rser": Driven("v1 in 0 sin(0 1 1meg)\nd1 in out dx\nrl out 0 10k\nc1 out 0 20p\n"
                                       ".model dx d(is=1e-12)\n.options diode_cj0=20p diode_rser=500\n", 1e6, "psa"),

    "VDMOS defaults": power(""),
    "VDMOS default capacitances": power("vto=3 kp=2", hz=1e6),
    "vdmosp": amplifier("m1 out g 0 m", "vdmosp(vto=-3 kp=2)", "-4 0.3", 2, -20),
    "VDMOS tcvth": power("vto=3 kp=2 tcvth=-0.005", more=".temp 100\n"),
    "VDMOS theta": power("vto=3 kp=5 theta=0.1"),
    "VDMOS m": power("vto=3 kp=2 cgs=1n cgdmax=1n cgdmin=0.1n cjo=1n", "m=2", hz=1e6),
    "VDMOS rthca": power(HEATED, "thermal", "tj tc"),
    "VDMOS heat with m, rs and temp": power(HEATED + " rthca=20 rs=3 trs1=3m rd=1", "thermal m=2 temp=60", "tj tc"),

    "VBIC td": vbic("td=100p"),
    "VBIC td with heat": vbic("td=100p rth=1000 cth=1p", "t"),
    "VBIC selft": vbic("rth=1000 cth=1p selft=0", "t"),
    "VBIC temperature": vbic("", instance="temp=60"),
    "VBIC xrb": vbic("rbi=200 xrb=3", instance="temp=60"),
    "VBIC cbc0": vbic("cbc0=0.2p"),
    "BJT area as an expression": amplifier(".param k=2\nq1 out g 0 m {k*2}", "npn(is=1e-15)", "0.65 0.005", "1k"),
    "JFET n": Driven("v1 in 0 sin(0 3 1k)\nr1 in out 1k\nj1 0 out 0 m temp=70\n.model m njf(is=1e-14 n=1.5)\n"),
    "JFET level 2 dtemp": Driven("v1 in 0 sin(0 3 1k)\nr1 in out 1k\nj1 0 out 0 m dtemp=60\n.model m njf(level=2)\n"),
    "MESFET m": amplifier("z1 out g 0 m area=2 m=3", "nmf(vto=-1.5 beta=0.2m)", "-0.5 0.2"),
    "MOS level 2 delta": amplifier("m1 out g 0 0 m w=10u l=2u m=3", "nmos(level=2 vto=0.7 tox=20n nsub=1e16 delta=3)"),
    "BSIM4 version": amplifier("m1 out g 0 0 m w=5u l=1u", BSIM4 + " version=4.8 mobmod=6", "0.9 0.1"),
    "BSIM4 rgeomod": amplifier("m1 out g 0 0 m w=5u l=1u rgeomod=3", BSIM4 + " rsh=2k dmcg=1u dmci=1u", "0.9 0.1"),
    "BSIM4 gate current": Driven("v1 in 0 sin(1.5 1 1k)\nr1 in out 100k\nm1 0 out 0 0 m w=10u l=5u\n"
                                 f".model m {BSIM4} toxe=1.2n ngate=1e20 igcmod=1 igbmod=1\n"),
}


def stage(device, model, volts=1.2, supply=3):
    return (f"vdd vdd 0 {supply}\nvin in 0 dc {volts} ac 1\nrg in g 2k noisy=0\nrd vdd out 1k noisy=0\n"
            f"{device}\n.model m {model}\n.options reltol=1e-7\n")


def mos(model, instance="", **bias):
    return stage(f"m1 out g 0 0 m w=20u l=2u m=2 {instance}", f"nmos vto=0.7 kp=100u tox=10n {model}", **bias)


NOISY = {
    **{f"noise of MOS level {level}": mos(f"level={level} kf=1e-21 af=1.1") for level in (1, 2, 3)},
    **{f"noise with nlev={level}": mos(f"nlev={level} kf=1e-24 af=1.1") for level in (0, 1)},
    "noise with nlev=3": mos("nlev=3 gdsnoi=2", volts=2.5, supply=0.5),
    "noise with nlev=3, reversed": mos("nlev=3", volts=1.5, supply=-0.3),
    "noise of MOS level 9 with m": mos("level=9 kf=1e-27"),
    "noise of VDMOS with m": stage("m1 out g 0 m m=2", "vdmos vto=0.7 kp=1m kf=1e-18 cgs=0 cgdmin=0 cgdmax=0 cjo=0"),
    "noise of a diode's rs": stage("d1 out 0 m area=2 m=3", "d is=1n rs=30"),
    "noise of a warm resistor": stage("r1 out 0 1k m temp=120", "r"),
    "noise of a warm diode": stage("d1 out 0 m dtemp=80", "d rs=300"),
    "noise of a warm MOSFET": mos("", "dtemp=80"),
    "noise of a warm JFET": stage("j1 out g 0 m temp=100", "njf vto=-2 beta=1m", -1),
    "noise of a warm BJT": stage("q1 out g 0 m dtemp=80", "npn is=1e-15 rb=2k re=300", 0.7),
    "noise of a warm VBIC": stage("q1 out g 0 0 m dtemp=80", "npn level=4 is=1e-15 rbx=2k re=300", 0.7),
    "noise of a warm HICUM": stage("q1 out g 0 0 m dt=80", "npn level=8 c10=2e-29 qp0=2e-14 rbx=2k re=300", 0.7),
}


def transient_levels(case, deck, program):
    case.write(".spiceinit", f"set ngbehavior={deck.compat}\n" if deck.compat else "")
    step, stop = 1 / deck.hz / STEPS, CYCLES / deck.hz
    data = case.stock(deck.cards + ".options reltol=1e-5\n", f"tran {step} {stop} {stop * 0.8} {step}", "v(out)",
                      program, reads_start_up=True)
    return levels(data["time"], data["v(out)"], 1 / deck.hz)


def noise_density(case, cards, program):
    hz = tank_hz()
    commands = f"set sqrnoise\nnoise v(out) vin lin 3 {hz - 1} {hz + 1}\nsetplot noise1"
    return case.stock(cards, commands, "onoise_spectrum", program)["onoise_spectrum"][1]


def newer_values(case):
    values = {name: transient_levels(case, deck, NEWER) for name, deck in DRIVEN.items()}
    return values | {name: {"v2_per_hz": noise_density(case, cards, NEWER)} for name, cards in NOISY.items()}


def recorded_values():
    values = {}
    with VALUES.open() as table:
        for name, key, value in list(csv.reader(table, delimiter="\t"))[1:]:
            values.setdefault(name, {})[key] = float(value)
    return values


if __name__ == "__main__":
    scratch = Case()
    scratch.setUp()
    rows = [f"{name}\t{key}\t{value:.7g}\n" for name, it in newer_values(scratch).items() for key, value in it.items()]
    VALUES.write_text("".join(["deck\tof v(out)\tngspice 46\n", *rows]))
    scratch.doCleanups()
