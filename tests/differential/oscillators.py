"""Oscillators whose period is near the draft's cycle, and which start within a few periods."""
import math

from . import models
from .deck import OSCILLATOR_NODE as OSC
from .draft import OHMS, Draft, number
from .semiconductors import place
from .sources import supply


def resonator(d: Draft, node: str, rail: str, impedance: float) -> None:
    radian = d.cycle / (2 * math.pi)
    d.add("l", node, rail, number(radian * impedance))
    d.add("c", node, 0, number(radian / impedance))
    d.add("r", node, rail, number(OHMS))


def tank(d: Draft) -> None:
    resonator(d, OSC, "0", OHMS * d.spread(0.2, 0.8))
    gain, kind = d.between(1.6, 3), d.pick("cubic", "tanh", "poly", "diodes")
    if kind == "cubic":
        d.add("b", OSC, 0, f"i=-{gain}m*v({OSC})+1m*v({OSC})*v({OSC})*v({OSC})")
    elif kind == "tanh":
        d.add("b", 0, OSC, f"i=1m*tanh({gain}*v({OSC}))")
    elif kind == "poly":
        d.add("g", OSC, 0, f"poly(1) {OSC} 0 0 -{gain}m 0.2m 1m")
    else:
        d.add("r", OSC, 0, number(-OHMS / gain))
        d.add("d", OSC, 0, models.diode(d))
        d.add("d", 0, OSC, models.diode(d))
    d.cards.append(f".ic v({OSC})=0.5")
    d.uic = True


def cross_coupled(d: Draft) -> None:
    t = d.pick(models.gummel_poon, models.vbic, models.hicum)(d)
    rail, other, tail = d.level(2 * t.sign), d.name(), d.name()
    impedance = OHMS * d.spread(0.15, 0.3)
    for node, opposite in ((OSC, other), (other, OSC)):
        resonator(d, node, rail, impedance)
        d.add(t.letter, node, opposite, tail, "0" if t.has_bulk else "", t.more_pins, t.model, t.instance)
    d.add("r", tail, 0, d.ohms(3, 5))
    d.cards.append(f".ic v({OSC})={2.1 * t.sign} v({other})={1.9 * t.sign}")


def ring(d: Draft) -> None:
    nodes = [OSC, *(d.name() for _ in range(d.pick(2, 2, 4)))]
    t = d.pick(models.meyer_mos, models.bsim3, models.bsim4, models.vdmos)(d) if d.chance(0.7) else None
    rail = supply(d, 3 * t.sign) if t else ""
    for node, before in zip(nodes, nodes[-1:] + nodes):
        if t:
            d.add("r", rail, node, number(20 * OHMS))
            place(d, t, node, before, "0")
        else:
            d.add("b", node, 0, f"i=1m*tanh({d.between(3, 6)}*v({before}))")
            d.add("r", node, 0, number(OHMS))
        d.add("c", node, 0, number(d.cycle / len(nodes) / OHMS / (10 if t else 1.3)))
    d.cards.append(f".ic v({OSC})={0.1 * t.sign if t else 0.5}")


def relaxation(d: Draft) -> None:
    d.add("r", d.level(3), OSC, number(OHMS))
    d.add("c", OSC, 0, number(1.2 * d.cycle / OHMS))
    d.add("s", OSC, 0, OSC, 0, d.model(f"sw vt=1.5 vh={d.between(0.4, 0.6)} ron={d.ohms(0.1, 0.25)} roff=1meg"))
    d.cards.append(f".ic v({OSC})=0")


def delayed(d: Draft) -> None:
    driver = d.name()
    d.add("b", driver, 0, f"v=-2*tanh({d.between(2, 3)}*v({OSC}))")
    d.add("t", d.through(driver, number(OHMS)), 0, OSC, 0, f"z0={number(OHMS)} td={number(0.35 * d.cycle)}")
    d.add("r", OSC, 0, number(OHMS))
    d.add("c", OSC, 0, d.farads(0.3, 0.4))
    d.cards.append(f".ic v({OSC})=0.5")
    d.uic = True


def oscillator(d: Draft) -> str:
    """Returns a node that further stages may load."""
    d.pick(tank, tank, tank, cross_coupled, ring, ring, ring, relaxation, delayed)(d)
    d.waits(14)
    return OSC
