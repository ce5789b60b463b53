"""Model cards of semiconductors, with their optional effects switched on at random.

Capacitances and delays that a card states directly are fitted to the cycle, so that they matter.
"""
from dataclasses import dataclass

from .draft import Draft, number


@dataclass
class Transistor:
    letter: str
    model: str
    sign: int  # -1 for a p-type device
    threshold: float  # of the control voltage, as for an n-type device
    instance: str = ""
    has_bulk: bool = False
    more_pins: str = ""


def small(d: Draft) -> str:
    return d.farads(0.002, 0.04)


def heat(d: Draft, resistance: str, capacitance: str, kelvin_per_watt: float) -> str:
    cycles = d.spread(0.05, 2)
    d.waits(10 * cycles)
    return f"{resistance}={number(kelvin_per_watt)} {capacitance}={number(cycles * d.cycle / kelvin_per_watt)}"


def diode(d: Draft) -> str:
    """What follows the anode and the cathode on the device's card."""
    level = d.pick("", "", "level=1", "level=3")
    effects = d.some(
        f"rs={d.spread(0.5, 50)}", f"n={d.between(1, 2)}", f"cjo={d.farads(0.003, 0.2)} m={d.between(0.2, 0.7)}",
        f"tt={d.seconds(0.002, 0.1)}", f"bv={d.between(0.8, 2)} ibv=10u")
    effects += " " + d.some(
        "ikf=1m", "ikr=1u", "isr=1n nr=2", "vj=0.6 fc=0.7", f"jsw=1p cjp={small(d)} mjsw=0.3", "jtun=1n ntun=20",
        "nbv=2 tcv=1m", "tlev=1 tlevc=1 cta=1m tpb=1m", "eg=0.7 xti=2 trs=3m ttt1=2m", "tnom=50", share=0.12)
    effects += " " + d.some_newer("isr=10n", "isw=1n", "isw=1n ns=1.5", "ikp=0.1m", "rsw=50", "vb=1.5",
                                  "tlev=2 gap1=0.5m", "m=1.3 vj=3")
    instance = d.some("area=2", "m=3", "pj=1.5", "off", d.pick("temp=80", "dtemp=25"), "ic=0.3", share=0.12)
    instance += " " + d.some_newer("perim=2", share=0.3)
    if d.chance(0.2):
        effects += f" rs=2 {heat(d, 'rth0', 'cth0', d.spread(500, 5000))}"
        return f"{d.name()} {d.model('d', level, f'is={d.spread(1e-14, 1e-9)}', effects)} thermal {instance}"
    return f"{d.model('d', level, f'is={d.spread(1e-15, 1e-8)}', effects)} {instance}"


def polarity(d: Draft, n_type: str, p_type: str) -> tuple[str, int]:
    return d.pick((n_type, 1), (n_type, 1), (p_type, -1))


def common(d: Draft, *more: str) -> str:
    return d.some("m=2", d.pick("temp=60", "dtemp=15"), "off", *more, share=0.12)


def gummel_poon(d: Draft) -> Transistor:
    kind, sign = polarity(d, "npn", "pnp")
    effects = d.some(
        "vaf=40 var=10", "ikf=3m ikr=1m", "ise=10f ne=1.6 isc=10f", "re=3 rc=20",
        f"rb=200 {d.some('rbm=20', 'irb=20u', 'xcjc=0.4', share=0.5)}", f"cje={small(d)} cjc={small(d)}",
        f"tf={d.seconds(0.001, 0.03)} {d.some(f'ptf={d.pick(15, 40, 70)}', 'xtf=3 vtf=4 itf=2m', share=0.5)}",
        f"tr={d.seconds(0.005, 0.1)}", share=0.55)
    effects += " " + d.some(
        f"cjs={small(d)} mjs=0.4", "iss=1f", f"subs={d.pick(1, -1)}", "nkf=0.6", "xtb=1.5 trb1=2m tlev=1",
        f"rco=300 vo=5 gamma=1e-10 {d.some(f'qco={number(1e-6 * d.cycle)}', 'quasimod=1')}", share=0.2)
    model = d.model(kind, f"is={d.spread(1e-16, 1e-13)} bf={d.pick(20, 100, 300)} br={d.pick(1, 5)}", effects)
    return Transistor("q", model, sign, 0.6, common(d, "area=1.5", "areab=2 areac=3"), d.chance(0.4))


def vbic(d: Draft) -> Transistor:
    kind, sign = polarity(d, "npn", "pnp")
    effects = d.some(
        "rbx=20 rbi=80 re=2 rcx=10 rci=30", f"cje={small(d)} cjc={small(d)}", "vef=30 ver=5 ikf=5m",
        f"tf={d.seconds(0.001, 0.02)} tr={d.seconds(0.005, 0.05)} {d.some('qtf=0.5 xtf=2 vtf=2 itf=5m')}", share=0.7)
    effects += " " + d.some(
        "gamm=1e-11 vo=2 hrcf=2", f"isp=1e-17 rbp=20 rs=30 cjep={small(d)} cjcp={small(d)}", "avc1=1 avc2=12",
        f"td={d.seconds(0.002, 0.02)}", "wbe=0.7", f"cbeo={small(d)} cbco={small(d)}", "aje=0.01 ajc=0.01",
        "iben=1f ibcn=1f", share=0.2)
    thermal = d.name() if d.chance(0.25) else ""
    model = d.model(kind, f"level={d.pick(4, 9)} is=1e-15 ibei=1e-17 ibci=1e-16", effects,
                    heat(d, "rth", "cth", 1000) if thermal else "", d.some_newer("selft=0", "xrb=1 xrc=1.5"))
    return Transistor("q", model, sign, 0.65, common(d, "area=2"), True, thermal)


def hicum(d: Draft) -> Transistor:
    kind, sign = ("npn", 1) if d.chance(0.85) else ("pnp", -1)  # ngspice seldom finds a pnp's operating point.
    t0 = d.cycle * d.spread(0.0005, 0.01)
    charge = 0.02 * t0  # That of 20 mA, so that the knee lies above the stage's currents.
    junction = number(charge / 8)
    effects = d.some(
        "rbi0=60 rbx=20 re=2 rcx=10", f"cjei0={junction} cjci0={junction}",
        f"cjep0={small(d)} cjcx0={small(d)}", share=0.7)
    effects += " " + d.some(
        "flnqs=1 alqf=0.2 alit=0.4", f"tef0={number(t0 / 5)} thcs={number(2 * t0)} rci0=100 vlim=0.7",
        f"tr={d.seconds(0.002, 0.03)}", f"itss=1e-17 iscs=1e-17 cjs0={small(d)} rsu=100 csu={small(d)}",
        f"favl=1 qavl={number(5 * charge)}", "fcrbi=0.2 fgeo=0.7", f"cbepar={small(d)} cbcpar={small(d)}", share=0.25)
    thermal = d.name() if d.chance(0.25) else ""
    model = d.model(kind, f"level=8 c10={number(1e-15 * charge)} qp0={number(charge)} t0={number(t0)}",
                    "ibeis=1e-17 ibcis=1e-16", effects, f"flsh=1 {heat(d, 'rth', 'cth', 1000)}" if thermal else "")
    return Transistor("q", model, sign, 0.65, d.some("m=2", "area=2", "temp=60", "off", share=0.12), True, thermal)


def jfet(d: Draft) -> Transistor:
    kind, sign = polarity(d, "njf", "pjf")
    threshold = d.pick(-2, -1, -0.5)
    effects = d.some("lambda=0.03", "rd=20 rs=15", f"cgs={small(d)} cgd={small(d)}", "pb=0.8 fc=0.6", share=0.6)
    if d.chance(0.4):
        effects += " " + d.some("b=0.7", "tcv=1m bex=-1.5", share=0.3) + " " + d.some_newer("n=1.5", share=0.3)
    else:
        d.waits(10)
        effects += " level=2 " + d.some(
            f"delta={d.pick(5, 30)} taud={d.seconds(0.05, 1)}", f"lfgam=0.05 hfgam=0.1 taug={d.seconds(0.05, 1)}",
            "hfeta=0.05 hfg1=0.01 lfg2=0.01", "vst=0.08 mvst=0.1", d.pick("acgam=0.1", "xc=0.2", f"cds={small(d)}"),
            "ibd=1n vbd=1", "p=2.3 q=2.1 z=0.7 xi=5", share=0.45)
    model = d.model(kind, f"vto={threshold} beta={d.spread(5e-4, 5e-3)}", effects)
    return Transistor("j", model, sign, threshold, common(d, "area=2"))


def mesfet(d: Draft) -> Transistor:
    level = d.pick(1, 1, 2, 3, 4, 5, 6)
    if level == 1:
        kind, sign = polarity(d, "nmf", "pmf")
        effects = d.some("lambda=0.03", "rd=20 rs=15", f"cgs={small(d)} cgd={small(d)}", "b=0.5 alpha=3", share=0.6)
        return Transistor("z", d.model(kind, "vto=-1.5 beta=2m", effects), sign, -1.5, d.some("area=2", "m=2"))
    size = f"l=1u w={d.pick(10, 30)}u {d.some('m=2', 'dtemp=15', share=0.15)}"
    effects = d.some("rd=30 rs=30", "rdi=10 rsi=10", "lambda=0.1")
    if level < 5:
        effects += " " + d.some("rg=20 ri=10 rf=10", "lambdahf=0.1 flo=1k delfo=100", share=0.25)
        return Transistor("z", d.model(f"nmf level={level} vto=-1.2", effects), 1, -1.2, size)
    if level == 5:
        effects += " " + d.some("rg=20 ri=10 rf=10", f"cds={small(d)}", "gatemod=1", "rgs=100k rgd=100k", share=0.25)
    return Transistor("z", d.model(f"nhfet level={level} vto=0.15", effects), 1, 0.15, size)


def size(d: Draft, junctions: bool = True) -> str:
    micro, pico = ("", "") if d.in_microns else ("u", "p")
    width = d.pick(5, 10, 20, 50)
    areas = f"ad={2 * width}{pico} as={2 * width}{pico} pd={width + 4}{micro} ps={width + 4}{micro}"
    return f"w={width}{micro} l={d.pick(1, 1, 2, 4)}{micro} {d.some(areas) if junctions else ''}"


def meyer_mos(d: Draft) -> Transistor:
    kind, sign = polarity(d, "nmos", "pmos")
    level = d.pick(1, 1, 2, 3, 3, 6, 9)
    # A thin oxide makes the gate's capacitance matter at low frequencies too; kp and gamma are stated.
    oxide = number(min(2e-8, 2e-17 / d.cycle)) if level in (1, 3, 6, 9) and d.chance(0.5) else "20n"
    own = {1: ("lambda=0.03",), 2: ("nsub=1e16", "ucrit=1e4 uexp=0.1", "nsub=2e16 vmax=5e4 xj=0.2u", "nfs=1e11"),
           6: ("lambda0=0.03", "nv=0.8 nc=1.3")}.get(level, ("nsub=1e16 xj=0.2u", "theta=0.1", "vmax=1e5 kappa=0.3"))
    overlap = number(float(small(d)) / 2e-5)
    effects = d.some(*own, f"cgso={overlap} cgdo={overlap}", "rd=20 rs=20", f"cbd={small(d)} cbs={small(d)}",
                     "cj=0.5m cjsw=0.3n", "ld=0.15u", "rsh=30", share=0.35)
    model = d.model(kind, f"level={level} vto={sign * 0.6} phi=0.7 gamma={d.pick(0, 0.4)}",
                    "kc=50u kv=0.9" if level == 6 else "kp=100u", d.some(f"tox={oxide}", share=0.8), effects,
                    d.some_newer("delta=2", share=0.5) if level == 2 else "")
    return Transistor("m", model, sign, 0.6, f"{size(d)} {common(d, 'nrd=2 nrs=2')}", True)


def early_bsim(d: Draft) -> Transistor:
    kind, sign = polarity(d, "nmos", "pmos")
    own = d.pick("level=4 muz=500 mus=550 u0=0.05 u1=0.05 n0=1.3 eta=0.01",
                 "level=5 mu0=450 mus0=500 ua0=0.05 u10=0.1 n0=1.3 vof0=1.5 vghigh=0.2 vglow=-0.15 vgg=5 vbb=-3")
    model = d.model(kind, own, "vfb=-0.6 phi=0.7 k1=0.6 k2=0.02 tox=0.02 vdd=5 temp=27 pb=0.8 pbsw=0.8",
                    d.some("cgso=0.3n cgdo=0.3n", "xpart=1", "rsh=30", "cj=0.5m mj=0.5 js=1u"))
    return Transistor("m", model, sign, 0.6, size(d), True)


def bsim3(d: Draft) -> Transistor:
    kind, sign = polarity(d, "nmos", "pmos")
    version = d.pick("3.3.0", "3.3.0", "3.2.4", "3.2.2", "3.1", "3.0")
    effects = d.some(f"capmod={d.pick(0, 1, 2, 3 if version > '3.2' else 2)}", f"mobmod={d.pick(2, 3)}",
                     f"xpart={d.pick(0, 0.5, 1)}", "rsh=20", "rdsw=300", "alpha0=1u beta0=15", "nqsmod=1", share=0.3)
    model = d.model(kind, f"level={d.pick(8, 49)} version={version} tox=10n vth0={sign * 0.6}", effects)
    return Transistor("m", model, sign, 0.6, f"{size(d)} {d.some('m=2', 'nrd=2 nrs=2', share=0.2)}", True)


def bsim4(d: Draft) -> Transistor:
    kind, sign = polarity(d, "nmos", "pmos")
    effects = d.some(
        f"rgatemod={d.pick(1, 2, 3)} rshg=5", "rbodymod=1", "trnqsmod=1", "rdsmod=1", "igcmod=1 igbmod=1",
        f"capmod={d.pick(0, 1)}", f"mobmod={d.pick(1, 2)}", f"diomod={d.pick(0, 2)}", "agidl=1n", "rsh=10",
        f"xpart={d.pick(0.5, 1)}", "alpha0=1u beta0=15", share=0.22)
    card = f"{kind} level={d.pick(14, 54)} version={d.pick('4.8', '4.8', '4.7', '4.6.5', '4.5')} {effects}"
    if d.chance(0.25):
        # The bin goes by the width of a finger or of the whole, as the settings say. 5u is often met.
        model, edge = d.name("mod"), "5u" if d.is_newer else "4u"
        d.cards += [f".model {model}.{k} {card} lmin=0.1u lmax=10u {bounds} vth0={sign * threshold}"
                    for k, bounds, threshold in ((1, f"wmin=0.1u wmax={edge}", 0.4),
                                                 (2, f"wmin={edge} wmax=1m", 0.6))]
        return Transistor("m", model, sign, 0.5, f"{size(d)} nf={d.pick(1, 4, 10)}", True)
    return Transistor("m", d.model(card, f"vth0={sign * 0.5}"), sign, 0.5,
                      f"{size(d)} {d.some('m=2', 'nf=2', 'nrd=2 nrs=2', 'delvto=0.05', share=0.2)}", True)


def soi(d: Draft) -> Transistor:
    """The bulk's place is taken by the back gate. The body floats, or has a contact."""
    level = d.pick(10, 58, 55, 56, 57, 60)
    if level == 60:
        kind, sign = polarity(d, "nsoi", "psoi")
        model = d.model(kind, f"level=60 vto={sign * 0.6} tof=20n tob=400n tb=150n nsub=5e16 uo=400",
                        d.some("rd=20 rs=20", "cgfso=0.3n cgfdo=0.3n", "lambda=0.02u"))
        return Transistor("m", model, sign, 0.6, f"{size(d, False)} {d.some(heat(d, 'rt', 'ct', 2000))}", True, "0 0")
    kind, sign = polarity(d, "nmos", "pmos")
    effects = d.some(f"shmod=1 rth0=0.02 cth0={number(d.cycle * d.spread(2, 30))}", "rsh=10", "rbody=1 rbsh=100",
                     f"soimod={d.pick(1, 2)}" if level in (10, 58) else "mobmod=2", share=0.3)
    model = d.model(kind, f"level={level} vth0={sign * 0.5} tox=8n tsi=80n tbox=200n", effects)
    return Transistor("m", model, sign, 0.5, size(d, False), True, d.pick("", "0", "0"))


def hisim(d: Draft) -> Transistor:
    kind, sign = polarity(d, "nmos", "pmos")
    if d.chance(0.5):
        card = "level=68 " + d.some("corsrd=1 rs=100u rd=100u", "corg=1 rshg=5", "corbnet=1", "conqs=1", "coisub=1",
                                    "coiigs=1", "cogidl=1", share=0.2)
    else:
        card = f"level=73 version={d.pick('1.2.4', '2.2.0')} xldld=0.1u " + d.some(
            "corg=1 rshg=5", "corbnet=1", "conqs=1", "coisub=1",
            f"coselfheat=1 rth0=0.02 cth0={number(d.cycle * d.spread(2, 30))}", share=0.2)
    return Transistor("m", d.model(kind, card), sign, 0.4, f"{size(d)} {d.some('m=2', share=0.2)}", True)


def vdmos(d: Draft) -> Transistor:
    kind, sign = polarity(d, "vdmos", "vdmos pchan")
    low = float(small(d))
    effects = d.some("rg=30", "rd=10 rs=5", f"cgs={small(d)} cgdmin={number(low / 4)} cgdmax={number(low)}",
                     f"cjo={small(d)}", share=0.6)
    effects += " " + d.some(f"tt={d.seconds(0.002, 0.05)} rb=5", "lambda=0.02 theta=0.1", "ksubthres=0.2", "mtriode=2",
                            "rq=20 vq=5", "bv=2.5 ibv=10u", "rds=100k", share=0.2)
    is_hot = d.chance(0.3)
    # The newer defaults are those of a power device, and would take thousands of short cycles to settle.
    plain = "cgs=0 cgdmin=0 cgdmax=0 cjo=0" if d.is_newer and d.cycle < 2e-5 else ""
    model = d.model(kind, f"vto={sign} kp={d.spread(1e-3, 2e-2)}", plain, effects,
                    f"{heat(d, 'rthjc', 'cthj', 1000)} rthca=200 tcvth=3m" if is_hot else "")
    if is_hot:
        return Transistor("m", model, sign, 1, "thermal", more_pins=f"{d.name()} {d.name()}")
    return Transistor("m", model, sign, 1, common(d))


def any_transistor(d: Draft) -> Transistor:
    return d.pick(gummel_poon, gummel_poon, gummel_poon, vbic, hicum, jfet, jfet, mesfet, mesfet, meyer_mos, meyer_mos,
                  meyer_mos, meyer_mos, early_bsim, bsim3, bsim4, bsim4, soi, hisim, vdmos)(d)
