"""Stages of cards that ngspice 46 reads and 39 refuses or reads otherwise."""
from .draft import OHMS, Draft, number


def table(d: Draft, node: str) -> str:
    out = d.name()
    points = [(x, d.between(-1, 1)) for x in (-1, d.between(-0.5, 0), d.between(0.1, 0.5), 1)]
    if d.chance(0.5):
        d.add("e", out, 0, node, 0, f"table = ({', '.join(f'{x}, {y}' for x, y in points)})")
    else:
        d.add("b", out, 0, f"v=pwl(v({node}), {', '.join(f'{x}, {y}' for x, y in reversed(points))})")
    return d.smoothed(out)


def multiplied(d: Draft, node: str) -> str:
    out, name, gain = d.name(), d.name("sub"), number(d.spread(0.1, 1) / OHMS)
    d.cards.append(f".subckt {name} in out")
    d.cards.append(d.pick(f"b1 0 out i={gain}*tanh(v(in))", f"g1 0 out poly(1) in 0 0 {gain} {gain}",
                          f"g1 0 out value={{{gain}*v(in)}}", f"r1 in out r='{d.ohms()}*(2+tanh(v(in)))'"))
    d.cards.append(".ends")
    d.add("x", node, out, name, f"m={d.pick(2, 3, 0.5)}")
    return d.loaded(out)


def odd_values(d: Draft, node: str) -> str:
    out, first, second = d.through(node), d.name("par"), d.name("par")
    kind = d.pick("atto", "link", "commas", "expression")
    if kind == "atto":
        attofarads = f"{float(d.farads()) * 1e18:.0f}{d.pick('a', 'af')}"
        d.add("c", out, 0, d.pick(attofarads, f"{{{attofarads}}}"))
    elif kind == "link":
        out = d.through(out, "0")
    elif kind == "commas":
        d.cards.append(f".param {first}={d.ohms()}, {second}=max({d.farads()}, {d.farads()})")
        d.add("r", out, 0, f"{{{first}}}")
        d.add("c", out, 0, f"{{{second}}}")
    else:
        d.add("c", out, 0, f"'{d.farads()}*(1+0.3*tanh(v({node})))'")
    return d.loaded(out)


def stage(d: Draft, node: str) -> str:
    return d.pick(table, multiplied, odd_values, odd_values)(d, node)
