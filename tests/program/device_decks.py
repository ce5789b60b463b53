"""One driven circuit for each family of devices: its row in docs/devices.md, and its cards.

Every circuit has the node `out`. SOURCE drives `in` at 10 MHz.
"""
SOURCE = "vin in 0 sin(0 1 10meg)\n"
LOAD = "rl out 0 1k\ncl out 0 10p\n"


def bipolar(model, pins="out b 0"):
    return (f"vcc vcc 0 3\nrb in b 3k\nrx vcc b 9k\nq1 {pins} q\nrc vcc out 300\ncl out 0 5p\n"
            f".model q npn {model}\n")


def mos(model, size="w=20u l=1u"):
    return ("vdd vdd 0 3\nvg x in 1.2\nrg x g 2k\nrd vdd out 2k\ncl out 0 1p\n"
            f"m1 out g 0 0 n {size}\n.model n nmos {model}\n")


def fet(letter, model):
    return (f"vdd vdd 0 5\nvg x in -1\nrg x g 1k\nrd vdd out 500\n{letter}1 out g 0 f\n"
            f".model f {model}\n")


def code(model, pins="in x"):
    return f"a1 {pins} m\n.model m {model}\nrx x out 1k\n{LOAD}"


CHARGES = "is=1e-15 bf=80 vaf=40 cje=2p cjc=1p tf=100p tr=2n rb=100 re=2 rc=5"
MEYER = "vto=0.7 kp=100u gamma=0.4 tox=10n cgso=1n cgdo=1n rd=10"

DEVICES = {
    "R, L, C and K": "r1 in a 50\nl1 a 0 2u\nl2 out 0 8u\nk1 l1 l2 0.9\n" + LOAD,
    "E, F, G and H": ("e1 a 0 in 0 2\nva a b 0\nr1 b 0 1k\nf1 0 c va 2\nr2 c 0 100\nh1 d c va 50\n"
                      "g1 0 out d 0 1m\n" + LOAD),
    "a loop of capacitors and sources": "c1 in out 20p\nc2 in 0 5p\nd1 out 0 d\n.model d d\n" + LOAD,
    "a cut-set of inductors and sources": ("g1 0 a in 0 1m\nl1 a b 10u\nl2 b out 5u\n"
                                           "b1 out 0 i=1m*tanh(v(out))\n" + LOAD),
    "B sources": "b1 a 0 v=tanh(2*v(in)-v(out))\nb2 0 out i=1m*exp(v(a))\n" + LOAD,
    "B sources that jump": "b1 0 out i=v(in)+0.1>v(out) ? 1m : -0.5m\nrl out 0 300\ncl out 0 100p\n",
    "behavioural R, L and C": ("r1 in a r='500+100*v(in)'\nl1 a out l='5u*(1+0.2*v(in))'\n"
                               "c1 out 0 c='20p*(1+0.3*v(out))'\n" + LOAD),
    "POLY": "g1 0 out poly(2) in 0 out 0 0 1m -0.2m 0.3m 0.1m\n" + LOAD,
    "diode": "r1 in a 50\nd1 a out d\n.model d d is=1n rs=2 cjo=5p tt=2n bv=1.2\n" + LOAD,
    "the same with self-heating": ("r1 in a 50\nd1 a out t d thermal\n"
                                   ".model d d is=1u rs=2 cjo=50p tt=2n rth0=5k cth0=5p\n" + LOAD),
    "Gummel-Poon BJT": bipolar(CHARGES),
    "the same with `rbm` and `irb`": bipolar(CHARGES + " rbm=10 irb=50u"),
    "the same with `ptf`": bipolar(CHARGES.replace("100p", "1n") + " ptf=40"),
    "VBIC": bipolar("level=4 is=1e-15 ibei=1e-17 ibci=1e-16 rbx=20 rbi=60 re=2 rcx=5 rci=20 "
                    "cje=2p cjc=1p tf=100p vef=40", "out b 0 0"),
    "HICUM/L2": bipolar("level=8 c10=2e-29 qp0=2e-14 ibeis=1e-17 ibcis=1e-16 rbi0=40 rbx=20 re=2 "
                        "rcx=5 cjei0=10f cjci0=5f t0=10p", "out b 0 0"),
    "JFET": fet("j", "njf vto=-2 beta=1m lambda=0.02 cgs=5p cgd=2p rs=5"),
    "JFET level 2": fet("j", "njf level=2 vto=-2 beta=1m cgs=5p cgd=2p rs=5"),
    "the same with `taug` or `taud`": fet("j", "njf level=2 vto=-2 beta=1m cgs=5p cgd=2p delta=20 taud=30n"),
    "MESFET": fet("z", "nmf vto=-2 beta=2m alpha=2 lambda=0.02 cgs=5p cgd=2p rs=5"),
    "MOS level 1 without gate capacitance": mos("level=1 vto=0.7 kp=100u cbd=50f"),
    "MOS level 1": mos("level=1 " + MEYER),
    "MOS level 2": mos("level=2 nsub=1e16 " + MEYER),
    "MOS level 3": mos("level=3 nsub=1e16 theta=0.1 " + MEYER),
    "MOS level 6": mos("level=6 vto=0.7 kc=50u kv=0.9 tox=10n"),
    "MOS level 9": mos("level=9 nsub=1e16 theta=0.1 " + MEYER),
    "BSIM3": mos("level=8 version=3.3.0"),
    "BSIM4": mos("level=54 version=4.8 rbodymod=1 rgatemod=1"),
    "VDMOS": fet("m", "vdmos vto=-1.2 kp=10m rg=5 cgs=5p cgdmax=3p cgdmin=1p cjo=2p"),
    "S and W switches": ("s1 in a in 0 s\n.model s sw vt=0.2 vh=0.3 ron=200 roff=1meg\nva a out 0\n"
                         "w1 out 0 vx w\n.model w csw it=0 ih=0.5m ron=2k roff=1meg\n"
                         "rx in x 1k\nvx x 0 0\n" + LOAD),
    "a switch with negative hysteresis": ("s1 in out in 0 s\n"
                                          ".model s sw vt=0.2 vh=-0.1 ron=500 roff=1meg\n" + LOAD),
    "lossless line": "r1 in a 30\nt1 a 0 out 0 z0=50 td=15n\nd1 out 0 d\n.model d d is=1u n=4\nrl out 0 80\n",
    "LTRA line": ("r1 in a 50\no1 a 0 out 0 line\n.model line ltra r=5 l=250n c=100p len=2\n"
                  "rl out 0 60\n"),
    "TXL line": ("r1 in a 50\ny1 a 0 out 0 line\n.model line txl r=5 l=250n g=0 c=100p length=2\n"
                 "rl out 0 60\n"),
    "`ddt()`": "r1 in out 1k\nb1 out 0 i=5p*ddt(v(out))\n" + LOAD,
    "XSPICE models without state": code("limit gain=2 out_lower_limit=-1 out_upper_limit=1.5 "
                                        "limit_range=0.2 fraction=false"),
    "XSPICE `s_xfer`, `int` and `d_dt`": code("s_xfer num_coeff=[1] den_coeff=[1e-8 1] int_ic=[0]"),
    "other XSPICE models with state": code("hyst in_low=-.2 in_high=.2 hyst=.3 out_lower_limit=0 out_upper_limit=1"),
    "XSPICE digital": ("a1 [in] [d] adc\n.model adc adc_bridge in_low=0 in_high=0\na2 d q inv\n"
                       ".model inv d_inverter\na3 [q] [x] dac\n.model dac dac_bridge out_low=0 "
                       "out_high=1\nrx x out 1k\n" + LOAD),
}
