"""Stock ngspice on a deck: its transient and what that shows in each period, and its .pss."""
import cmath
import math
import os
import re
from array import array
from bisect import bisect_left
from dataclasses import dataclass
from pathlib import Path

from process import Run, fastest, run_once


@dataclass(frozen=True)
class Case:
    """A deck, and its steady state as ngpss found it, or roughly."""
    name: str
    text: str
    accuracy: float
    signal: str
    driven: bool
    period_s: float
    low: float
    high: float
    multiplier: float

    def allowed_volts(self) -> float:
        return self.accuracy * max(self.high - self.low, self.high, -self.low)


@dataclass(frozen=True)
class Settings:
    """Steps are set by their limit, or by ngspice's error control. Each level halves them."""
    adaptive: bool
    level: float
    periods: float
    klu: bool = True

    def steps_per_period(self) -> float:
        return float(50 * 2 ** (self.level / 2 if self.adaptive else self.level))

    def options(self) -> str:
        solver = "klu " if self.klu else ""
        if not self.adaptive:
            return f"{solver}reltol=1e-4"
        return f"{solver}reltol=1e-6 chgtol=1e-18 trtol={1e4 / 8 ** self.level:g}"


def cubic(times: "array[float]", values: "array[float]", right: int, time: float) -> float:
    points = range(max(0, right - 2), min(len(times), right + 2))
    return sum(values[j] * math.prod((time - times[k]) / (times[j] - times[k])
                                     for k in points if times[k] != times[j]) for j in points)


class Peer:
    def __init__(self, program: str, folder: Path, case: Case) -> None:
        self.program = program
        self.folder = folder
        self.case = case
        # Of the last run that was measured:
        self.points = 0
        self.cpu_seconds = 0.0
        self.period_ends_s: list[float] = []
        # No code models, threads or check of free memory at each step: all only slow it down.
        (folder / "spinit").write_text("set num_threads=1\nset no_mem_check\n")

    def kicked_node(self) -> str:
        """The measured node, unless it has neither a capacitor nor a transistor to hold a kick."""
        node = self.case.signal[2:-1]
        holders = re.findall(r"(?mi)^([cmqx])\S* (\S+) (\S+) (\S+)", self.case.text.partition("\n")[2])
        is_held = any(node in card for card in holders)
        return node if is_held else str(next(card[1] for card in holders if card[0] == "c"))

    def command(self, cards: str, commands: str) -> list[str]:
        case = self.case
        text = re.sub(r"(?ms)^\.control\n(.*?)^\.endc\n",
                      lambda block: "".join(f".{line}\n" for line in block[1].splitlines()
                                            if line.startswith("option")), case.text)
        text = re.sub(r"(?m)^\.(tran .*|end)\n", "", text)
        text = text.replace("$SKY130", os.environ.get("SKY130", ""))
        if not case.driven and "\n.ic " not in text:
            text += f".ic v({self.kicked_node()})={0.4 * case.low + 0.6 * case.high}\n"
        (self.folder / "peer.cir").write_text(
            f"{text}{cards}\n.control\n{commands}\nquit\n.endc\n")
        return [self.program, "-b", "-n", "peer.cir"]

    def transient_command(self, settings: Settings, then: str = "") -> list[str]:
        step = self.case.period_s / settings.steps_per_period()
        # With no supply, there is no operating point to wait for.
        uic = " uic" * bool(re.search(r"(?m)^\.tran .*uic", self.case.text)
                            or not re.search(r"(?mi)^v\w* \S+ \S+ ", self.case.text.partition("\n")[2]))
        stop = settings.periods * self.case.period_s
        return self.command(f".options {settings.options()}\n.save {self.case.signal}",
                            f"tran {step:.9e} {stop:.9e} 0 {step:.9e}{uic}{then}")

    def time(self, settings: Settings) -> Run:
        return fastest(self.transient_command(settings), self.folder, 600)

    def periods(self, settings: Settings, limit_s: float) -> tuple[float, list[list[complex]]]:
        """The run's time, and the measures of each period in units of the error allowed."""
        raw = self.folder / "peer.raw"
        raw.unlink(missing_ok=True)
        run = run_once(self.transient_command(settings, "\nwrite peer.raw"), self.folder, limit_s)
        if not raw.exists():
            return run.seconds, []
        header, _, body = raw.read_bytes().partition(b"Binary:\n")
        width = int(header.split(b"No. Variables:")[1].split()[0])
        data = array("d", body)
        times, values = data[0::width], data[width - 1::width]
        if not times or times[-1] < 0.999 * settings.periods * self.case.period_s:
            return run.seconds, []
        self.points = len(times)
        self.cpu_seconds = run.cpu_seconds
        measure = self.drive_periods if self.case.driven else self.cycles
        return run.seconds, measure(times, values)

    def cycles(self, times: "array[float]", values: "array[float]") -> list[list[complex]]:
        """The period, and the swing, which need only be right to 0.1%."""
        case = self.case
        middle = (case.low + case.high) / 2
        crossings: list[tuple[float, int]] = []
        for k in (k for k in range(1, len(times)) if values[k - 1] < middle <= values[k]):
            early, late = times[k - 1], times[k]
            slope = (values[k] - values[k - 1]) / max(late - early, 1e-300)
            time = early + (middle - values[k - 1]) / slope
            for _ in range(2):
                time = min(max(time - (cubic(times, values, k, time) - middle) / slope, early), late)
            if not crossings or time - crossings[-1][0] > 0.7 * case.period_s:
                crossings.append((time, k))
        self.period_ends_s = [time for time, _ in crossings[1:]]
        return [[(end - start) / case.period_s / case.accuracy,
                 (max(values[first:last]) - min(values[first:last])) / (case.high - case.low) / 1e-3]
                for (start, first), (end, last) in zip(crossings, crossings[1:])]

    def drive_periods(self, times: "array[float]", values: "array[float]") -> list[list[complex]]:
        """The mean, the fundamental and the extremes, relative to the swing or any larger level."""
        case = self.case
        unit = case.allowed_volts()
        omega = 2 * math.pi / case.period_s
        rows: list[list[complex]] = []
        for count in range(int(times[-1] / case.period_s + 1e-6)):
            ends = [count * case.period_s, min((count + 1) * case.period_s, times[-1])]
            first, last = (max(1, bisect_left(times, end)) for end in ends)
            points = [(ends[0], cubic(times, values, first, ends[0])),
                      *zip(times[first:last], values[first:last]),
                      (ends[1], cubic(times, values, last, ends[1]))]
            pairs = list(zip(points, points[1:]))
            mean = sum((u - t) * (v + w) for (t, v), (u, w) in pairs) / 2 / case.period_s
            tone = sum((u - t) * ((v - mean) * cmath.exp(-1j * omega * t)
                                  + (w - mean) * cmath.exp(-1j * omega * u))
                       for (t, v), (u, w) in pairs) / case.period_s
            levels = [value for _, value in points]
            rows.append([mean / unit, tone / unit, min(levels) / unit, max(levels) / unit])
        self.period_ends_s = [(count + 1) * case.period_s for count in range(len(rows))]
        return rows

    def pss(self, periods: float, limit_s: float) -> str:
        """How its own shooting ends, given the true frequency and enough start-up."""
        case = self.case
        # No .save, which makes it crash.
        command = self.command(".options reltol=1e-4", f"pss {1 / case.period_s:e} "
                               f"{max(periods, 10) * case.period_s:e} {case.signal[2:-1]} "
                               "1024 10 50 5e-3")
        run = run_once(command, self.folder, limit_s)
        if not run.finished:
            return f"over {limit_s:g} s"
        found = re.search(r"Convergence (not )?reached.*frequency (?:is|of) +(\S+) Hz", run.errors)
        if not found:
            return "no result"
        ppm = 1e6 * abs(float(found[2]) * case.period_s - 1)
        return f"{run.seconds:.2g} s, {ppm:.{2 if ppm < 10 else 0}f} ppm off" + ", unconverged" * bool(found[1])
