"""The differences between two periods, quantity by quantity."""
from .measure import FREQUENCY_TOLERANCE, HARMONICS, Period, Transient

FREQUENCY = ("frequency", "")
Gaps = dict[tuple[str, str], float]  # by signal and quantity, as multiples of the tolerance


def line(period: Period, name: str, hertz: float) -> complex | None:
    """The spectral line at that frequency: 0 between the harmonics, and None above those known."""
    order = hertz / period.hertz
    harmonics = period.signals[name].harmonics
    if abs(order - round(order)) > 1e-6 * order:
        return 0
    return harmonics[round(order) - 1] if round(order) <= len(harmonics) else None


def gaps(reference: Period, other: Period, is_driven: bool) -> Gaps:
    """Driven periods are compared by their spectra, so a wrong period shows as a line that one of them lacks."""
    found: Gaps = {}
    if not is_driven:
        # The reference may have taken several cycles for a period. If they differ, that shows in its spectrum.
        hertz = reference.hertz * max(1, round(other.hertz / reference.hertz))
        found[FREQUENCY] = abs(other.hertz / hertz - 1) / FREQUENCY_TOLERANCE
        other = Period(hertz, other.signals, False)
    lines = {f"harmonic {k}": k * reference.hertz for k in range(1, HARMONICS + 1)}
    lines["fundamental"] = other.hertz
    for name, signal in reference.signals.items():
        if name not in other.signals:
            found[name, "presence"] = float("inf")
            continue
        theirs = other.signals[name]
        volts = {"mean": signal.mean - theirs.mean, "min": signal.least - theirs.least,
                 "max": signal.most - theirs.most}
        for label, hertz in lines.items():
            a, b = line(reference, name, hertz), line(other, name, hertz)
            if a is not None and b is not None:
                volts[label] = abs(a - b) if reference.has_phase and other.has_phase else abs(a) - abs(b)
        found.update({(name, label): abs(value) / signal.tolerance for label, value in volts.items()})
    return found


def by_signal(*several: Gaps) -> dict[str, float]:
    worst: dict[str, float] = {}
    for found in several:
        for (name, _), gap in found.items():
            worst[name] = max(worst.get(name, 0), gap)
    return worst


def unrest(transient: Transient, is_driven: bool) -> dict[str, float]:
    """How far each signal is from repeating, as a multiple of its tolerance."""
    last = transient.last
    return by_signal(*(gaps(last, period, is_driven) for period in transient.earlier),
                     {(name, "mean"): volts / last.signals[name].tolerance for name, volts in transient.creep.items()})
