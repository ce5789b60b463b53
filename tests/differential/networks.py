"""Stages of R, L, C, K, controlled sources and lines."""
from .draft import OHMS, Draft, number


def extras(d: Draft) -> str:
    return d.some("m=2", "tc1=2m tc2=10u", d.pick("temp=70", "dtemp=20"), "scale=1.5", share=0.15)


def ladder(d: Draft, node: str) -> str:
    out = d.name()
    kind = d.pick("low", "high", "coil", "tank", "series", "loop", "sized")
    if kind == "low":
        d.add("r", node, out, d.ohms(), extras(d))
        d.add("c", out, 0, d.farads(), extras(d), d.some("ic=0.5"))
    elif kind == "high":
        d.add("c", node, out, d.farads(0.05, 0.3), extras(d))
    elif kind == "coil":
        d.add("l", d.through(node), out, d.henries(), extras(d), d.some("ic=0.2m"))
    elif kind == "tank":
        d.add("r", node, out, d.ohms())
        d.add("l", out, 0, d.henries(0.1, 0.3))
    elif kind == "series":
        middle = d.name()
        d.add("l", d.through(node), middle, d.henries())
        d.add("c", middle, out, d.farads(), d.some("ic=-0.3"))
    elif kind == "loop":
        d.add("c", node, out, d.farads())
        d.add("c", node, 0, d.farads())
    else:
        d.add("r", node, out, d.model("r rsh=100 narrow=0.1u tc1=1m", d.some("tnom=50")), "l=20u w=2u")
        d.add("c", out, 0, d.model(f"c cap={d.farads()} tc1=1m"), d.some("m=2"))
    return d.loaded(out)


def slow_state(d: Draft, node: str) -> str:
    """A bias that takes several cycles to build up."""
    out, cycles = d.name(), d.spread(1, 6)
    d.waits(10 * cycles)
    farads = number(cycles * d.cycle / (10 * OHMS))
    if d.chance(0.5):
        d.add("d", d.through(node, d.ohms(0.05, 0.5)), out, d.model("d is=1n"))
        d.add("c", out, 0, farads)
    else:
        d.add("c", node, out, farads)
        d.add("d", 0, out, d.model("d is=1p rs=20"))
    d.add("r", out, 0, number(10 * OHMS))
    return out


def transformer(d: Draft, node: str) -> str:
    out = d.name()
    coils = [d.add("l", d.through(node), 0, d.henries(0.05, 0.3)),
             d.add("l", *d.pick((out, "0"), ("0", out)), d.henries(0.03, 0.15))]
    coupling = d.pick(0.3, 0.7, 0.9, 0.999, 1, -0.8)
    d.add("k", *coils, coupling)
    if coupling > 0 and d.chance(0.3):
        third = d.add("l", d.loaded(d.name()), 0, d.henries(0.02, 0.1))
        for coil in coils:
            d.add("k", coil, third, coupling)
    return d.loaded(out)


def ammeter(d: Draft, node: str) -> str:
    """A source that carries about a milliampere."""
    return d.add("v", d.through(node), 0, 0)


def controlled(d: Draft, node: str) -> str:
    out, letter = d.name(), d.pick("e", "g", "f", "h")
    unit = {"e": 1, "g": 1 / OHMS, "f": 1, "h": OHMS}[letter]
    senses_volts = letter in "eg"
    span = 1 if senses_volts else 1 / OHMS
    control = f"{node} 0" if senses_volts else ammeter(d, node)
    form = d.pick("linear", "poly", "poly2", *(("table", "value", "named") if senses_volts else ()))
    if form == "linear":
        law = f"{control} {number(unit * d.between(-2, 2))} {d.some('m=2') if letter in 'gf' else ''}"
    elif form == "poly":
        terms = (number(unit * d.between(-1, 1) * (0.5 / span) ** (k - 1)) for k in range(d.pick(2, 3, 4)))
        law = f"poly(1) {control} {' '.join(terms)}"
    elif form == "poly2":
        second = f"{d.smoothed(node)} 0" if senses_volts else ammeter(d, d.smoothed(node))
        terms = (number(unit * d.between(-1, 1) / span ** power / 2) for power in (-1, 0, 0, 1, 1))
        law = f"poly(2) {control} {second} {' '.join(terms)}"
    elif form == "table":
        points = (f"({x}, {number(unit * d.between(-1.5, 1.5))})" for x in (-1, d.between(-0.5, 0), 0.2, 1))
        law = f"table {{v({node})}} = {' '.join(points)}"
    else:
        key = "value" if form == "value" else "vol" if letter == "e" else "cur"
        law = f"{key}={{{number(unit)}*tanh({d.between(0.5, 4)}*v({node}))}}"
    d.add(letter, out, 0, law)
    return d.smoothed(out) if letter in "eh" else d.loaded(out)


def cut_set(d: Draft, node: str) -> str:
    """A current forced through an inductor."""
    top, out = d.name(), d.name()
    d.add("g", 0, top, d.smoothed(d.smoothed(node)), 0, "1m")
    d.add("l", top, out, d.henries())
    return d.loaded(out)


def line(d: Draft, node: str) -> str:
    near, out = d.through(node, d.ohms(0.5, 2)), d.name()
    delay, impedance = d.cycle * d.spread(0.05, 0.6), OHMS * d.spread(0.7, 1.5)
    series, shunt = number(delay * impedance), number(delay / impedance)
    kind = d.pick("t", "t", "t", "t", "o", "y", "u", "u", "p")
    d.waits(10)
    if kind == "t":
        d.add("t", near, 0, out, 0, f"z0={number(impedance)}",
              d.pick(f"td={number(delay)}", f"f={number(0.25 / delay)}", f"f={number(0.1 / delay)} nl=0.1"))
    elif kind == "o":
        d.steps_per_cycle = 64  # Its cost goes with the square of the steps.
        d.add("o", near, 0, out, 0, d.model(f"ltra r={d.pick('0', d.ohms(0.05, 0.5))} l={series} c={shunt} len=1"))
    elif kind == "y":
        d.add("y", near, 0, out, 0, d.model(f"txl r={d.ohms(0.02, 0.2)} l={series} g=0 c={shunt} length=1"))
    elif kind == "u":
        model = d.model(f"urc k=2 fmax={number(10 / d.cycle)} rperl={d.ohms()} cperl={d.farads()}",
                        d.some("isperl=1p rsperl=10"))
        d.add("u", near, out, 0, model, "l=1 n=3")
    else:
        mutual, between = number(0.2 * delay * impedance), number(-0.1 * delay / impedance)
        model = d.model(f"cpl length=1 r=50 0 50 l={series} {mutual} {series} g=0 0 0 c={shunt} {between} {shunt}")
        d.add("p", near, d.loaded(d.name()), 0, out, d.loaded(d.name()), 0, model)
    return d.loaded(out)
