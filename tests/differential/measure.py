"""Measures the last period of a transient, and how far it is from having settled."""
import cmath
import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul
from pathlib import Path

from .deck import OSCILLATOR_NODE, Deck

HARMONICS = 6
MOST_CYCLES = 4  # in one period, as behind a divider
SWING_TOLERANCE = 2.5e-3
LEVEL_TOLERANCE = 2e-5
VOLTS_TOLERANCE = 1e-5
FREQUENCY_TOLERANCE = 1e-4
LONE_RATIO = 30  # of the jumps to a point, over the steps beside them

Samples = Sequence[float]


@dataclass
class Signal:
    mean: float
    least: float
    most: float
    harmonics: list[complex]  # peak amplitudes, the fundamental first
    lone: tuple[str, ...] = ()  # "min" or "max", if that is one time point which neither side approaches

    @property
    def swing(self) -> float:
        return self.most - self.least

    @property
    def tolerance(self) -> float:
        return SWING_TOLERANCE * self.swing + LEVEL_TOLERANCE * abs(self.mean) + VOLTS_TOLERANCE


@dataclass
class Period:
    hertz: float
    signals: dict[str, Signal]
    has_phase: bool  # Whether the deck's time fixes where it starts.


@dataclass
class Transient:
    last: Period
    earlier: list[Period]  # The one before, and one from the middle of the run.
    creep: dict[str, float]  # How far each mean has yet to go, if it moves steadily.


def read_voltages(path: Path, deck: Deck) -> tuple[Samples, dict[str, Samples]]:
    """The times, and the voltages of the nodes that the deck names."""
    header, _, body = path.read_bytes().partition(b"Binary:\n")
    names = [line.split()[1].lower() for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    if names[0] != "time":
        raise ValueError("it wrote no transient")
    data, words = array("d", body), deck.words()
    return data[::len(names)], {name: data[k::len(names)] for k, name in enumerate(names)
                                if name.startswith("v(") and name[2:-1].split(".")[-1] in words}


def is_lone(values: Samples, extreme: float) -> bool:
    """As when a switch's control touches its threshold for an instant: a spike of no width."""
    k = values.index(extreme)
    near = [values[(k + shift) % len(values)] for shift in range(-2, 3)]
    return all(abs(extreme - near[beside]) > LONE_RATIO * abs(near[beside] - near[beyond])
               for beside, beyond in ((1, 0), (3, 4)))


class Window:
    """A span of the run, with weights for the trapezoidal rule."""

    def __init__(self, times: Samples, start: float, end: float) -> None:
        self.first = max(1, bisect_right(times, start))
        self.last = min(len(times) - 1, bisect_left(times, end))
        self.shares = [(at - times[k - 1]) / ((times[k] - times[k - 1]) or 1)
                       for at, k in ((start, self.first), (end, self.last))]
        self.turns = [0, *((t - start) / (end - start) for t in times[self.first:self.last]), 1]
        self.weights = [(after - before) / 2 for before, after in zip([0, *self.turns], [*self.turns[1:], 1])]
        self.hertz = 1 / (end - start)

    def cut(self, values: Samples) -> list[float]:
        start, end = (values[k - 1] + share * (values[k] - values[k - 1])
                      for share, k in zip(self.shares, (self.first, self.last)))
        return [start, *values[self.first:self.last], end]

    def mean(self, values: Samples) -> float:
        return float(sum(map(mul, self.weights, self.cut(values))))

    def period(self, voltages: dict[str, Samples], has_phase: bool) -> Period:
        rotations = [cmath.rect(1, -2 * math.pi * turn) for turn in self.turns]
        kernels = [[2 * weight * rotation for weight, rotation in zip(self.weights, rotations)]]
        while len(kernels) < HARMONICS:
            kernels.append(list(map(mul, kernels[-1], rotations)))
        signals = {}
        for name, values in voltages.items():
            part, mean = self.cut(values), self.mean(values)
            # Without the mean, which the rule would leak into the harmonics on uneven steps.
            ripple = [value - mean for value in part]
            # With some points before it, since a spike at the window's start would also be at its end.
            points = values[max(0, self.first - 4):self.last + 1]
            lone = tuple(key for key, value in (("min", min(points)), ("max", max(points))) if is_lone(points, value))
            signals[name] = Signal(mean, min(part), max(part), [sum(map(mul, kernel, ripple)) for kernel in kernels],
                                   lone)
        return Period(self.hertz, signals, has_phase)


def cycle_ends(deck: Deck, times: Samples, voltages: dict[str, Samples]) -> list[float]:
    """Multiples of the cycle, or an oscillator's rising crossings."""
    if deck.is_driven:
        return [k * deck.cycle for k in range(math.ceil(times[0] / deck.cycle), int(times[-1] / deck.cycle + 1e-6) + 1)]
    values = voltages.get(f"v({OSCILLATOR_NODE})", [0.0])
    tail = values[-len(values) // 3:]
    if max(tail) - min(tail) < 1e-3:
        return []
    level = (max(tail) + min(tail)) / 2
    return [times[k] + (times[k + 1] - times[k]) * (level - before) / (after - before)
            for k, (before, after) in enumerate(zip(values, values[1:])) if before < level <= after]


def creep(means: list[float]) -> float:
    """The rest of a geometric series, if evenly spaced means follow one. A steady drift has no end in sight."""
    steps = [after - before for before, after in zip(means, means[1:])]
    if min(abs(step) for step in steps) < 1e-9 * (1 + abs(means[-1])):
        return 0
    ratios = [after / before for before, after in zip(steps, steps[1:])]
    if min(ratios) <= 0 or max(ratios) > 1.1 * min(ratios):
        return 0
    ratio = min(max(ratios), 1 - 1e-6)
    return abs(steps[-1]) * ratio / (1 - ratio)


def readings(deck: Deck, times: Samples, voltages: dict[str, Samples], cycles: int) -> Transient | None:
    """Takes `cycles` cycles for one period. None if the run has too few to show a creep."""
    ends = cycle_ends(deck, times, voltages)[::-cycles][::-1]
    if len(ends) < 6:
        return None
    count = len(ends) - 1
    last, *earlier = (Window(times, ends[k], ends[k + 1]).period(voltages, deck.is_driven and cycles == 1)
                      for k in (count - 1, count - 2, count // 5))
    if not deck.is_driven:
        # One period alone shows the jitter of the time steps.
        third = count // 3
        last.hertz, earlier[0].hertz, earlier[1].hertz = (
            third / (ends[k] - ends[k - third]) for k in (count, count - 1, count - third))
    stride = (count - 1) // 4
    windows = [Window(times, ends[k - 1], ends[k]) for k in range(count - 4 * stride, count + 1, stride)]
    return Transient(last, earlier, {name: creep([window.mean(values) for window in windows])
                                     for name, values in voltages.items()})
