"""Searches for the cheapest transient that reaches a case's accuracy. Doubts go its way."""
import math
from dataclasses import replace

from peer import Peer, Settings

LONGEST_TRIAL_S = 10
MOST_TRIAL_PERIODS = 40


def distance(a: list[complex], b: list[complex]) -> float:
    return max(abs(x - y) for x, y in zip(a, b))


def final(rows: list[list[complex]]) -> list[complex]:
    last = rows[-max(1, len(rows) // 8):]
    return [sum(column) / len(last) for column in zip(*last)]


def settling_periods(peer: Peer) -> tuple[float, float]:
    """The first time at which a coarse run is within half the error allowed of its own end,
    and the time at which it starts to oscillate."""
    case = peer.case
    decay = -math.log(min(max(case.multiplier, 1e-3), 1 - 1e-9))
    periods = math.ceil(10 + 14 / decay)
    for _ in range(5):
        settings = Settings(False, 2 if periods > 1000 else 4, periods)
        rows = peer.periods(settings, 300)[1]
        if len(rows) >= 6:
            end = final(rows)
            tail = rows[-max(3, len(rows) // 8):]
            bounds = [max(0.5, 2 * max(abs(row[k] - other[k]) for row, other in zip(tail, tail[1:])))
                      for k in range(len(end))]
            first = next(k for k, row in enumerate(rows + [end])
                         if all(abs(x - y) <= bound for near in rows[k:k + 3]
                                for x, y, bound in zip(near, end, bounds)))
            if first < 0.8 * len(rows):
                silent = 0 if case.driven else periods - len(rows)
                return first + 1 + silent, silent
        periods *= 2
    raise RuntimeError(f"{case.name}: the transient does not settle")


def cheapest_level(peer: Peer, adaptive: bool, periods: float, silent: float,
                   to_beat_s: float) -> tuple[Settings, float] | None:
    """Halves the steps until the change, taken as second order, shows the error to be met."""
    trial = Settings(adaptive, 0, min(periods + 2, silent + MOST_TRIAL_PERIODS))
    before: list[list[complex]] = []
    points = 0
    last_error = math.inf
    start_s = math.inf
    for level in range(20):
        seconds, rows = peer.periods(replace(trial, level=level), 3 * LONGEST_TRIAL_S)
        start_s = min(start_s, seconds)
        # A limit that does not bind changes nothing, which proves nothing.
        if rows and peer.points > 1.5 * points:
            count = min(len(rows), len(before))
            error = math.inf
            if count:
                error = distance(final(rows[:count])[:None if peer.case.driven else 1],
                                 final(before[:count])) / ((peer.points / points) ** 2 - 1)
            # The level before must agree, or two wrong results could match by chance.
            trusted = max(error, last_error / 8)
            before, points, last_error = rows, peer.points, error
            if trusted <= 1 or (seconds > LONGEST_TRIAL_S / 2 and math.isfinite(trusted)):
                change = max(-1, math.log(trusted, 4))
                work = max(seconds - start_s, seconds / 10) * 2 ** change
                return Settings(adaptive, level + change, periods), work
        if seconds - start_s > to_beat_s or seconds > LONGEST_TRIAL_S:
            break
    return None


def tune(peer: Peer) -> Settings:
    periods, silent = settling_periods(peer)
    best: tuple[Settings, float] | None = None
    for adaptive in (False, True):
        found = cheapest_level(peer, adaptive, periods, silent, best[1] if best else math.inf)
        if found and (not best or found[1] < best[1]):
            best = found
    if not best:
        raise RuntimeError(f"{peer.case.name}: no transient reaches the accuracy")
    short = replace(best[0], periods=min(periods, 5), level=min(best[0].level, 5))
    klu = peer.time(short).seconds < peer.time(replace(short, klu=False)).seconds
    return replace(best[0], klu=klu)
