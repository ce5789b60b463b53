"""Solves a deck with ngpss, and judges the result by the stock transient."""
import cmath
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

from . import process
from .compare import FREQUENCY, by_signal, gaps, unrest
from .deck import MAIN, Deck
from .measure import FREQUENCY_TOLERANCE, Period, Signal, Transient
from .peer import SETTLED, NoPeriod, Peer

MOST_STEPS = 500_000  # of one transient
FINEST = 64
STRICT_STEPS = 16  # times finer
STRICT_OPTIONS = "reltol=1e-8"
ADMISSIONS = ("is not followed as in ngspice", "transient may end far from this steady state")  # in a warning

Result = dict[str, Any]  # ngpss's JSON
Runs = Iterator[tuple[int, Transient | NoPeriod]]  # each with how many times finer its steps are


class Outcome(Enum):
    AGREES = "agrees"
    WRONG = "wrong"
    WARNED = "warned"
    UNSOLVED = "unsolved"
    INCONCLUSIVE = "inconclusive"
    AT_REST = "at-rest"
    UNSETTLED = "unsettled"
    PEER_FAILS = "peer-fails"


@dataclass
class Verdict:
    outcome: Outcome
    detail: str = ""


def solve(command: list[str], deck: Deck, limit_s: int) -> Result:
    with process.run([*command, MAIN, "--json", "--no-report", "--format", "none"], deck, limit_s) as run:
        if run.is_out_of_time:
            return {"status": "out_of_time", "message": f"over {limit_s} s"}
        try:
            return dict(json.loads(run.stdout))
        except ValueError:
            return {"status": "no_json", "message": run.stderr[-300:]}


def period_of(result: Result, deck: Deck) -> Period:
    def number(value: float | None) -> float:
        """What is not a number differs from everything."""
        return value if value is not None and math.isfinite(value) else 1e100

    signals = {name: Signal(number(it["mean"]), number(it["min"]), number(it["max"]),
                            [cmath.rect(number(line["amplitude"]), math.radians(number(line["phase_deg"])))
                             for line in it["harmonics"]])
               for name, it in result["signals"].items()}
    hertz = number(result["frequency_hz"])
    return Period(hertz, signals, deck.is_driven and hertz * deck.cycle > 0.999)


def stated_errors(result: Result, reference: Period) -> dict[str, float]:
    """What ngpss admits to, as multiples of the tolerances."""
    share = max(result["estimated_error"] or 0, result.get("waveform_error") or 0)
    errors = {name: share * signal.swing / signal.tolerance for name, signal in reference.signals.items()}
    return {**errors, FREQUENCY[0]: (result["estimated_error"] or 0) / FREQUENCY_TOLERANCE}


def transients(peer: Peer, deck: Deck) -> Runs:
    """The deck as written, then ever longer or finer runs.

    The third level takes Gear's method, since the trapezoidal rule can ring alike at every step size.
    """
    finer, longer = 1, 1
    while finer <= FINEST and deck.steps * finer * longer <= MOST_STEPS:
        options = {1: "", 16: "reltol=1e-6 method=gear"}.get(finer, "reltol=1e-5")
        found = peer.transient(deck if finer * longer == 1 else deck.rerun(finer, longer, options))
        if isinstance(found, NoPeriod) and finer > 1 and "too small" in found.reason:
            found = peer.transient(deck.rerun(finer, longer, "method=gear"))
        yield finer, found
        if isinstance(found, NoPeriod):
            if not found.is_too_short:
                return
            longer *= 4
        elif longer < 16 and is_still_moving(found, deck):
            longer *= 4
        else:
            finer *= 4


def strict_transient(peer: Peer, deck: Deck) -> Runs:
    """What Newton's method leaves at each point adds up, so finer steps alone may all be off by about as much."""
    yield STRICT_STEPS, peer.transient(deck.rerun(STRICT_STEPS, 1, STRICT_OPTIONS))


def is_still_moving(transient: Transient, deck: Deck) -> bool:
    """Whether a longer run would help, rather than finer steps."""
    near, far = (max(gaps(transient.last, period, deck.is_driven).values()) for period in transient.earlier)
    worst = max(unrest(transient, deck.is_driven).values())
    return worst > SETTLED and (worst > 3 * near or max(near, far) > 40)


def judge(peer: Peer, deck: Deck, result: Result) -> Verdict:
    verdict = compare_with_peer(peer, deck, result, transients(peer, deck))
    if (verdict.outcome == Outcome.WRONG
            and compare_with_peer(peer, deck, result, strict_transient(peer, deck)).outcome == Outcome.AGREES):
        return Verdict(Outcome.AGREES, f"only with the peer at {STRICT_OPTIONS}: {verdict.detail}")
    if verdict.outcome == Outcome.WRONG and any(it in text for it in ADMISSIONS for text in result["warnings"]):
        return Verdict(Outcome.WARNED, verdict.detail)
    variants = {
        # ngspice sets the circuit up anew for each analysis, and some models come out differently the second time.
        "without its op": deck.without_op(),
        # Its picoohm for a resistor of 0 rounds away the conductances beside it.
        "with microohms for 0": deck.with_soft_links(),
        # Its failed search for a DC solution leaves gmin in every equation.
        "from zero, like ngpss": deck.from_zero() if "no DC solution" in str(result.get("warnings")) else deck}
    for change, other in variants.items():
        if (verdict.outcome == Outcome.WRONG and other != deck
                and compare_with_peer(peer, other, result, transients(peer, other)).outcome == Outcome.AGREES):
            return Verdict(Outcome.INCONCLUSIVE, f"the peer agrees only {change}: {verdict.detail}")
    return verdict


def compare_with_peer(peer: Peer, deck: Deck, result: Result, runs: Runs) -> Verdict:
    ours = period_of(result, deck) if result["status"] == "converged" else None
    verdict = Verdict(Outcome.UNSETTLED, "its last periods do not repeat")
    coarser: tuple[int, Transient] | None = None
    changes: dict[str, float] = {}
    for finer, found in runs:
        if isinstance(found, NoPeriod):
            if found.is_at_rest and not coarser:
                return Verdict(Outcome.INCONCLUSIVE if ours else Outcome.AT_REST, found.reason)
            if finer == 1 and not found.is_too_short and not coarser:
                verdict = Verdict(Outcome.PEER_FAILS, found.reason)
            continue
        errors = unrest(found, deck.is_driven)
        if max(errors.values()) > SETTLED:
            continue
        is_refined = coarser is not None and coarser[0] < finer
        if coarser:
            # Two runs may agree by chance. At first order, a quarter of the change before theirs is still to come.
            earlier, changes = changes, by_signal(gaps(found.last, coarser[1].last, deck.is_driven))
            for name, gap in changes.items():
                errors[name] = errors.get(name, 0) + max(gap, earlier.get(name, 0) / 4 if ours else 0)
        coarser = finer, found
        if not ours:
            if is_refined and max(errors.values()) <= 4:
                return Verdict(Outcome.UNSOLVED, result["message"])
            verdict = Verdict(Outcome.UNSETTLED, "its result changes with the step")
            continue
        stated = stated_errors(result, found.last)
        excess = {key: gap - stated[key[0]] for key, gap in gaps(found.last, ours, deck.is_driven).items()}
        if max(excess.values()) <= 1:
            return Verdict(Outcome.AGREES)
        key = max((it for it in excess if excess[it] > 1), key=lambda it: excess[it] - 2 * errors[it[0]])
        detail = (f"{' '.join(key).strip()} is off by {excess[key]:.3g} tolerances, "
                  f"and the peer by {errors[key[0]]:.2g} at steps {finer} times finer")
        # The finest run decides, since all before it may step over the same narrow spike.
        is_sure = is_refined and finer >= 16 and excess[key] > 1 + 2 * errors[key[0]]
        if is_sure and key[1] in ("min", "max") and key[1] in found.last.signals[key[0]].lone:
            is_sure = False
        elif is_sure and key[1] in ("min", "max"):
            # Both methods of second order overshoot at a jump, at any step. Backward Euler does not.
            calm = peer.transient(deck.rerun(finer, 1, "reltol=1e-6 method=gear maxord=1"))
            is_sure = isinstance(calm, NoPeriod) or gaps(calm.last, ours, deck.is_driven)[key] > 1
        verdict = Verdict(Outcome.WRONG if is_sure else Outcome.INCONCLUSIVE, detail)
    return verdict
