"""Stages of S and W switches."""
from . import sources
from .draft import OHMS, Draft, number
from .networks import ammeter


def control(d: Draft, node: str) -> tuple[str, float, float]:
    """A node, a threshold and a hysteresis. Clocks often rest exactly on a switching level."""
    hysteresis = d.pick(0, 0, 0, 0.125, 0.25, -0.125)
    if d.chance(0.4):
        return node, d.between(-0.2, 0.4), hysteresis
    clock, high = d.name(), d.pick(1, 1, 2, 5)
    if d.is_driven and d.chance(0.8):
        d.add("v", clock, 0, sources.pulse_between(d, *d.pick((0, high), (high, 0)), d.pick(1, 1, 1, 2)))
    else:
        d.add("b", clock, 0, f"v=v({node})>0.12 ? {high} : 0")
    return clock, d.pick(0, high, high / 2, high / 2, high - hysteresis, hysteresis), hysteresis


def switch(d: Draft, node: str) -> str:
    gate, threshold, hysteresis = control(d, node)
    feed = d.through(node if d.chance(0.6) else d.level(d.pick(1, 3, -2)))
    out = d.name()
    ends = f"{feed} {out}"
    if d.chance(0.4):
        out, ends = feed, f"{feed} 0"
    resistances = d.some(f"ron={d.ohms(0.001, 1)}", f"roff={d.ohms(10, 1e6)}", share=0.85)
    start = d.pick("", "", "", "on", "off")
    if d.chance(0.7):
        levels = f"{f'vt={threshold}' if threshold else ''} {f'vh={hysteresis}' if hysteresis else ''}"
        d.add("s", ends, gate, 0, d.model("sw", levels, resistances), start)
    else:
        meter = d.add("v", d.through(gate, number(OHMS)), 0, 0) if gate != node else ammeter(d, node)
        d.add("w", ends, meter, d.model(f"csw it={threshold / OHMS:g} ih={hysteresis / OHMS:g}", resistances), start)
    return d.loaded(out)


def ideal_diode(d: Draft, node: str) -> str:
    """A switch that its own voltage controls."""
    near, out = d.through(node), d.name()
    d.add("s", near, out, near, out, d.model(f"sw vt=0 vh={d.pick(0, 0.001, 0.01)} ron={d.ohms(0.02, 0.3)} roff=1meg"))
    return d.loaded(out)


def converter(d: Draft, node: str) -> str:
    """A buck or boost stage."""
    clock, middle, out, feed = d.name(), d.name(), d.name(), d.level(d.pick(3, 5, 12))
    if d.is_driven and d.chance(0.7):
        d.add("v", clock, 0, sources.pulse_between(d, 0, 1))
    else:
        clock = node
    model = d.model(f"sw vt={d.pick(0.15, 0.5)} vh={d.pick(0, 0.05)} ron={d.ohms(0.002, 0.05)} roff=1meg")
    diode = d.model("d is=1n rs=5", d.some(f"cjo={d.farads(0.001, 0.01)}", share=0.7))
    if d.chance(0.5):
        d.add("s", feed, middle, clock, 0, model)
        d.add("d", 0, middle, diode)
        d.add("l", middle, out, d.henries(0.2, 1))
    else:
        d.add("l", feed, middle, d.henries(0.1, 0.4))
        d.add("s", middle, 0, clock, 0, model)
        d.add("d", middle, out, diode)
    d.add("r", middle, 0, d.ohms(3, 10))
    d.add("r", out, 0, number(OHMS))
    d.add("c", out, 0, d.farads(0.2, 0.8))
    d.waits(14)
    divided = d.through(out, d.ohms(3, 6))
    d.add("r", divided, 0, d.ohms())
    return divided
