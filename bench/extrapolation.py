"""Tunes the transient of a deck that is too slow to search on, from three coarse runs and the method's order.
The same runs give the steady state with no help from ngpss. Doubts go the transient's way."""
import math
from dataclasses import dataclass, replace

from peer import Case, Peer, Settings
from process import run_once
from tuning import distance, final

RUNS_IN_A_LADDER = 3
FIRST_ADAPTIVE_LEVEL = 3
MAX_PROBE_PERIODS = 6
PROBE_SLOWDOWN_LIMIT = 4
SOLVER_TRIAL_S = 2
TRIAL_LIMIT_S = 3600


@dataclass(frozen=True)
class Trial:
    """`rows` has the measures of each period, in units of the error allowed. `work_s` is CPU time after start-up."""
    settings: Settings
    rows: list[list[complex]]
    period_ends_s: list[float]
    points: int
    work_s: float
    wall_s: float


@dataclass(frozen=True)
class Tuned:
    """`reference` and its `uncertainty` are measures of the steady state, as in a trial's rows."""
    settings: Settings
    work_s: float
    reference: list[complex]
    uncertainty: list[float]


def decay_per_period(case: Case) -> float:
    return -math.log(case.multiplier)


def trial_periods(case: Case) -> float:
    """Time to settle and one period to measure. An oscillator may first need another to reach its crossing."""
    settling = -math.log(case.accuracy) / decay_per_period(case)
    return max(2, math.ceil(10 * ((1 if case.driven else 2) + settling)) / 10)


def extrapolate(coarse: Trial, fine: Trial, count: int) -> list[complex]:
    """To steps of zero, at second order, at the end of the first `count` periods."""
    gain = max((fine.points / coarse.points) ** 2 - 1, 1)
    return [b + (b - a) / gain for a, b in zip(final(coarse.rows[:count]), final(fine.rows[:count]))]


def scatter(rows: list[list[complex]]) -> list[float]:
    """Of each measure from one period to the next, if the run is long enough to tell that from settling."""
    tail = rows[-3:] if len(rows) >= 6 else rows[-1:] * 2
    return [max(abs(a - b) for a, b in zip(column, column[1:])) for column in zip(*tail)]


def steady_state(ladder: list[Trial], count: int) -> tuple[list[complex], list[float]]:
    """The finest pair's extrapolation. It is unsure by its distance from the coarser pair's, and at least by a
    quarter of its own correction, since the two could match by chance."""
    coarse, middle, fine = ladder
    best = extrapolate(middle, fine, count)
    return best, [max(abs(value - other), abs(value - measured) / 4) + noise for value, other, measured, noise
                  in zip(best, extrapolate(coarse, middle, count), final(fine.rows[:count]), scatter(fine.rows))]


def error(case: Case, measures: list[complex], reference: list[complex]) -> float:
    """An oscillator's swing has no say in the steps."""
    return distance(measures[:None if case.driven else 1], reference)


def settled_periods(case: Case, trial: Trial) -> float:
    """Up to the end of the first period that is as near the last as the error allowed, or as the run can tell."""
    end = final(trial.rows)
    bounds = [max(1, 2 * noise) for noise in scatter(trial.rows)]
    first = next((k for k in range(len(trial.rows))
                  if all(abs(x - y) <= bound for row in trial.rows[k:k + 3] for x, y, bound in zip(row, end, bounds))),
                 len(trial.rows) - 1)
    if case.driven and first == 1:
        # A user would not wait for the whole of a long first period.
        return 1 + min(1, math.log((case.high - case.low) / case.allowed_volts()) / decay_per_period(case))
    return trial.period_ends_s[first] / case.period_s


class Tuner:
    def __init__(self, peer: Peer) -> None:
        self.peer = peer
        self.case = peer.case

    def start_s(self, settings: Settings) -> float:
        """The CPU time for reading the deck and finding its operating point."""
        command = self.peer.transient_command(replace(settings, periods=2 / settings.steps_per_period()))
        return run_once(command, self.peer.folder, TRIAL_LIMIT_S).cpu_seconds

    def trial(self, settings: Settings, start_s: float, limit_s: float = TRIAL_LIMIT_S) -> Trial | None:
        wall_s, rows = self.peer.periods(settings, limit_s)
        if not rows:
            return None
        work_s = max(self.peer.cpu_seconds - start_s, self.peer.cpu_seconds / 10)
        return Trial(settings, rows, self.peer.period_ends_s, self.peer.points, work_s, wall_s)

    def ladder(self, first: Settings, start_s: float) -> list[Trial]:
        """Runs that each halve the steps, or none if one fails."""
        trials = []
        for halvings in range(RUNS_IN_A_LADDER):
            trial = self.trial(replace(first, level=first.level + halvings), start_s)
            if not trial:
                return []
            trials.append(trial)
        return trials

    def from_ladder(self, ladder: list[Trial]) -> Tuned:
        fine = ladder[-1]
        count = min(len(trial.rows) for trial in ladder)
        reference, uncertainty = steady_state(ladder, count)
        halvings = math.log(max(error(self.case, final(fine.rows[:count]), reference), 1 / 4), 4)
        settings = replace(fine.settings, level=fine.settings.level + halvings,
                           periods=settled_periods(self.case, fine))
        return Tuned(settings, fine.work_s * 2 ** halvings * settings.periods / fine.settings.periods,
                     reference, uncertainty)

    def error_control_may_win(self, fixed: list[Trial], start_s: float) -> bool:
        """By one short run. At second order, work times the root of the error is the same at every level."""
        fine = fixed[-1]
        periods = min(fine.settings.periods, MAX_PROBE_PERIODS)
        fraction = periods / fine.settings.periods
        probe = self.trial(Settings(True, FIRST_ADAPTIVE_LEVEL, periods), start_s,
                           PROBE_SLOWDOWN_LIMIT * (start_s + fraction * fine.wall_s))
        if not probe:
            return False
        count = min(len(trial.rows) for trial in [probe, *fixed])
        reference = steady_state(fixed, count)[0]
        probe_error, fixed_error = (error(self.case, final(trial.rows[:count]), reference) for trial in (probe, fine))
        return probe.work_s * math.sqrt(probe_error) < fraction * fine.work_s * math.sqrt(fixed_error)

    def is_klu_faster(self, tuned: Tuned) -> bool:
        short = replace(tuned.settings, periods=tuned.settings.periods * min(1, SOLVER_TRIAL_S / tuned.work_s))
        klu = run_once(self.peer.transient_command(short), self.peer.folder, TRIAL_LIMIT_S)
        sparse = run_once(self.peer.transient_command(replace(short, klu=False)), self.peer.folder, 2 * klu.seconds)
        return not sparse.finished or "aborted" in sparse.errors or klu.cpu_seconds < sparse.cpu_seconds

    def tune(self, first_level: int) -> Tuned:
        first = Settings(False, first_level, trial_periods(self.case))
        start_s = self.start_s(first)
        fixed = self.ladder(first, start_s)
        if not fixed:
            raise RuntimeError(f"{self.case.name}: the peer's transient fails")
        best = self.from_ladder(fixed)
        if self.error_control_may_win(fixed, start_s):
            adaptive = self.ladder(replace(first, adaptive=True, level=FIRST_ADAPTIVE_LEVEL), start_s)
            if adaptive and (rival := self.from_ladder(adaptive)).work_s < best.work_s:
                best = replace(best, settings=rival.settings, work_s=rival.work_s)
        return replace(best, settings=replace(best.settings, klu=self.is_klu_faster(best)))
