"""Stages of diodes and transistors, in usual and unusual bias."""
from . import models
from .draft import Draft, number
from .models import Transistor
from .sources import supply


def diodes(d: Draft, node: str) -> str:
    near, kind = d.through(node, d.ohms(0.05, 1)), d.pick("series", "clamp", "pair", "varactor", "bridge")
    if kind == "series":
        out = d.name()
        d.add("d", *d.pick((near, out), (out, near)), models.diode(d))
        return d.loaded(out)
    if kind == "bridge":
        high, low, model = d.name(), d.name(), d.model("d is=1n", d.some("rs=5", f"cjo={d.farads(0.002, 0.02)}"))
        for ends in (f"{near} {high}", f"0 {high}", f"{low} {near}", f"{low} 0"):
            d.add("d", ends, model)
        d.add("r", high, low, d.ohms())
        d.add("c", high, low, d.farads(0.05, 0.3))
        d.add("r", low, 0, d.ohms(3, 30))
        return high
    far = d.level(d.between(0.5, 2)) if kind == "varactor" else "0"
    d.add("d", near, far, models.diode(d))
    if kind == "pair":
        d.add("d", far, near, models.diode(d))
    return d.loaded(near) if d.chance(0.6) else near


def place(d: Draft, t: Transistor, drain: str, gate: str, source: str, bulk: str = "0") -> None:
    if d.chance(0.1):
        drain, source = source, drain
    d.add(t.letter, drain, gate, source, bulk if t.has_bulk else "", t.more_pins, t.model, t.instance)


def biased(d: Draft, t: Transistor, node: str) -> str:
    """The signal, shifted to class A, B or C, behind a resistor."""
    volts = t.sign * (t.threshold + d.pick(0.6, 0.3, 0.3, 0, -0.3, -0.7))
    shifted = d.name()
    if d.chance(0.75):
        d.add("v", shifted, node, number(volts))
    else:
        d.add("c", node, shifted, d.farads(0.05, 0.15))
        d.add("r", shifted, d.level(volts), d.ohms(1, 3))
    return d.through(shifted, d.ohms(1, 10) if t.letter == "q" else d.ohms(0.1, 3))


def transistor(d: Draft, node: str) -> str:
    t = models.any_transistor(d)
    kind = d.pick("source", "source", "source", "follower", "gate", "diode", "pass", "capacitor", "pair", "mirror")
    bulk = d.level(t.sign * d.pick(-1.5, -0.5, 0.3)) if t.has_bulk and d.chance(0.25) else "0"
    if kind in ("diode", "capacitor"):
        out = d.through(node)
        place(d, t, *d.pick((out, out, "0"), (out, "0", "0")) if kind == "diode" else ("0", out, "0"), bulk)
        return out
    if kind == "pass":
        out = d.loaded(d.name())
        gate = d.through(d.level(t.sign * (t.threshold + d.between(-0.3, 1.5))))
        place(d, t, d.through(node), gate, out, bulk)
        return out
    rail = supply(d, t.sign * d.pick(1.8, 3, 3, 5))
    if kind == "follower":
        out = d.loaded(d.name())
        place(d, t, rail, biased(d, t, node), out, d.pick(bulk, out))
        return out
    out = d.through(rail)
    if kind == "gate":
        gate = d.pick("0", "0", d.name())
        if gate != "0":
            d.add("v", gate, 0, number(t.sign * (t.threshold + 0.2)))
        place(d, t, out, gate, d.through(node), bulk)
    elif kind == "source":
        source = d.through("0", d.ohms(0.02, 0.5)) if d.chance(0.4) else "0"
        place(d, t, out, biased(d, t, node), source, d.pick(bulk, source))
        if d.chance(0.15):
            d.add("l", d.through(rail, d.ohms(0.2, 0.5)), out, d.henries())
    elif kind == "pair":
        tail = d.through(d.level(-2 * t.sign), d.ohms(1, 3))
        place(d, t, out, d.through(node), tail, tail)
        place(d, t, d.through(rail), "0", tail, tail)
    else:
        gate = d.through(rail, d.ohms(2, 5))
        d.add("r", node, gate, d.ohms(1, 3))
        place(d, t, gate, gate, "0", bulk)
        place(d, t, out, gate, "0", bulk)
    if d.chance(0.7):
        d.add("c", out, 0, d.farads())
    if d.chance(0.5):
        return out
    centred = d.name()
    d.add("c", out, centred, d.farads(0.05, 0.1))
    d.add("r", centred, 0, d.ohms(1, 3))
    return centred
