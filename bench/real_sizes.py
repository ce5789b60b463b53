"""Times ngpss beside stock ngspice's tuned transient on decks of real sizes, and prints Markdown tables.
Fails if ngpss gives no answer, or one that differs from the transient's."""
import argparse
import cmath
import hashlib
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from extrapolation import Tuned, Tuner
from peer import Case, Peer, Settings
from process import Run, run_once
from real_decks import NGPSS_ALONE, REAL_DECKS, RealDeck, Solo

BENCH = Path(__file__).resolve().parent
LIMIT_S = 3600
# A transient that would take longer than this in full is timed over a sample.
MAX_FULL_TRANSIENT_S = 20
SAMPLE_S = 10
# The two answers may differ by this many times the sum of the error allowed and the reference's uncertainty.
AGREEMENT_FACTOR = 2


class Failure(Exception):
    """ngpss gave no answer, or a wrong one."""


@dataclass(frozen=True)
class Solved:
    run: Run
    result: dict[str, Any]

    def cells(self) -> str:
        loads = self.result.get("device_load_periods")
        return (f"{self.result['unknowns']} | {figure(self.run.seconds)} | {self.run.peak_mb:.0f} "
                f"| {'' if loads is None else f'{loads:.1f}'}")


@dataclass(frozen=True)
class Row:
    name: str
    ours: Solved
    transient: Run
    is_extrapolated: bool
    periods: float

    def ratio(self) -> float:
        return self.transient.seconds / self.ours.run.seconds


def figure(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def measures(case: Case, result: dict[str, Any]) -> dict[str, complex]:
    """ngpss's answer as the peer measures a period: in that order, and in units of the error allowed."""
    signal = result["signals"][case.signal]
    if not case.driven:
        return {"period": result["period_s"] / case.period_s / case.accuracy,
                "swing": (signal["max"] - signal["min"]) / (case.high - case.low) / 1e-3}
    tone = signal["harmonics"][0]
    volts = {"mean": signal["mean"], "fundamental": cmath.rect(tone["amplitude"], math.radians(tone["phase_deg"])),
             "minimum": signal["min"], "maximum": signal["max"]}
    return {name: value / case.allowed_volts() for name, value in volts.items()}


def check_period(result: dict[str, Any], period_s: float) -> None:
    if not math.isclose(result["period_s"], period_s, rel_tol=1e-9):
        raise Failure(f"the period is {result['period_s']:g} s, and the sources' is {period_s:g} s")


def check_agreement(case: Case, result: dict[str, Any], tuned: Tuned) -> None:
    if case.driven:
        check_period(result, case.period_s)
    gaps = [(name, abs(value - reference), AGREEMENT_FACTOR * (1 + uncertainty))
            for (name, value), reference, uncertainty
            in zip(measures(case, result).items(), tuned.reference, tuned.uncertainty)]
    summary = ", ".join(f"{name} {gap:.1f} (at most {bound:.1f})" for name, gap, bound in gaps)
    summary = f"{case.signal} is off the peer's, in units of the error allowed, by: {summary}"
    if not all(gap <= bound for _, gap, bound in gaps):
        raise Failure(summary)
    print(f"{case.name}: {summary}", file=sys.stderr)


def tuned_for(deck: RealDeck, peer: Peer, settings_folder: Path) -> Tuned:
    """From the folder, unless the deck or its figures have changed."""
    digest = hashlib.sha256(repr(deck).encode()).hexdigest()
    path = settings_folder / f"real_{deck.case.name}.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    if stored.get("digest") == digest:
        return Tuned(Settings(**stored["settings"]), stored["work_s"],
                     [complex(*pair) for pair in stored["reference"]], stored["uncertainty"])
    print(f"{deck.case.name}: tuning the transient, which takes minutes", file=sys.stderr)
    tuned = Tuner(peer).tune(deck.first_level)
    settings_folder.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({**asdict(tuned), "digest": digest,
                                "reference": [(value.real, value.imag) for value in tuned.reference]}))
    return tuned


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.rows: list[Row] = []
        self.alone: dict[str, Solved] = {}
        self.failures: list[str] = []

    def run(self, command: list[str], folder: Path) -> Run:
        run = run_once(command, folder, LIMIT_S)
        return replace(run, seconds=run.cpu_seconds) if self.args.cpu_time else run

    def solve(self, text: str, flags: list[str]) -> Solved:
        with tempfile.TemporaryDirectory() as name:
            (Path(name) / "deck.cir").write_text(text)
            run = self.run([self.args.ngpss, "deck.cir", "--json", "--profile", *flags], Path(name))
        try:
            result = json.loads(run.output)
        except json.JSONDecodeError:
            raise Failure(f"no result after {run.seconds:.0f} s: {run.errors[-500:]}") from None
        if result["status"] != "converged":
            raise Failure(f"{result['status']} after {run.seconds:.0f} s: {result['message']}")
        return Solved(run, result)

    def transient(self, peer: Peer, settings: Settings) -> Run:
        run = self.run(peer.transient_command(settings), peer.folder)
        if not run.finished or "aborted" in run.errors or "No. of Data Rows" not in run.output:
            raise RuntimeError(f"{peer.case.name}: the peer's transient failed: {run.errors[-500:]}")
        return run

    def time_transient(self, peer: Peer, tuned: Tuned) -> tuple[Run, bool]:
        """If it would take long, a sample is timed and stretched. The memory is then the sample's."""
        settings = tuned.settings
        if tuned.work_s <= MAX_FULL_TRANSIENT_S:
            return self.transient(peer, settings), False
        periods = settings.periods * SAMPLE_S / tuned.work_s
        periods = round(periods) if periods > 1 else periods
        start = self.transient(peer, replace(settings, periods=2 / settings.steps_per_period()))
        sample = self.transient(peer, replace(settings, periods=periods))
        work_s = (sample.seconds - start.seconds) * settings.periods / periods
        return replace(sample, seconds=start.seconds + work_s), True

    def compare(self, deck: RealDeck) -> None:
        case = deck.case
        with tempfile.TemporaryDirectory() as folder:
            peer = Peer(self.args.peer, Path(folder), case)
            tuned = tuned_for(deck, peer, self.args.settings)
            print(f"{case.name}: {tuned.settings}", file=sys.stderr)
            if self.args.search_only:
                return
            ours = self.solve(case.text, deck.flags())
            check_agreement(case, ours.result, tuned)
            self.rows.append(Row(case.name, ours, *self.time_transient(peer, tuned), tuned.settings.periods))

    def solve_alone(self, solo: Solo) -> None:
        if self.args.search_only:
            return
        ours = self.solve(solo.text, solo.flags)
        if solo.drive_period_s:
            check_period(ours.result, solo.drive_period_s)
        self.alone[solo.name] = ours

    def measure(self, name: str, job: RealDeck | Solo) -> None:
        """A failure is kept for the end, so that it does not cost the other decks' figures."""
        try:
            if isinstance(job, RealDeck):
                self.compare(job)
            else:
                self.solve_alone(job)
        except Failure as failure:
            self.failures.append(f"FAILED {name}: {failure}")
            print(self.failures[-1], file=sys.stderr)

    def print_comparison(self) -> None:
        print("| deck | unknowns | ngpss s | MB | device loads, in periods | transient s | MB | periods | ratio |\n"
              "|---|--:|--:|--:|--:|--:|--:|--:|--:|")
        for row in self.rows:
            print(f"| {row.name} | {row.ours.cells()} | {'~' * row.is_extrapolated}{figure(row.transient.seconds)} "
                  f"| {row.transient.peak_mb:.0f} | {figure(row.periods)} | {figure(row.ratio())} |")
        if self.failures:
            print("\nNo geometric mean, since a deck failed.")
            return
        ratios = [row.ratio() for row in self.rows]
        print(f"\nGeometric mean {figure(statistics.geometric_mean(ratios))}, "
              f"median {figure(statistics.median(ratios))}, least {figure(min(ratios))}.")

    def print_alone(self) -> None:
        print("\n| ngpss alone | unknowns | s | MB | device loads, in periods | against | time ratio | memory ratio |\n"
              "|---|--:|--:|--:|--:|---|--:|--:|")
        bases = {row.name: row.ours.run for row in self.rows}
        for solo in (solo for solo in NGPSS_ALONE if solo.name in self.alone):
            ours, base = self.alone[solo.name], bases.get(solo.base)
            ratios = (f"{solo.base} | {ours.run.seconds / base.seconds:.1f} | {ours.run.peak_mb / base.peak_mb:.1f}"
                      if base else " | | ")
            print(f"| {solo.name} | {ours.cells()} | {ratios} |")


def program(path: str) -> str:
    """Absolute, since each run has a folder of its own."""
    found = shutil.which(path)
    if not found:
        raise argparse.ArgumentTypeError(f"{path} is not a program")
    return os.path.abspath(found)


def main(decks: list[RealDeck]) -> None:
    jobs: dict[str, RealDeck | Solo] = {deck.case.name: deck for deck in decks}
    jobs.update({solo.name: solo for solo in NGPSS_ALONE})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ngpss", required=True, type=program)
    parser.add_argument("--peer", type=program, help="a stock ngspice program (default: fetch-peer's)")
    parser.add_argument("--settings", type=Path, default=BENCH.parent / "build/bench",
                        help="keeps the transient's settings and answers; delete it to tune again")
    parser.add_argument("--search-only", action="store_true", help="tune the transient, and time nothing")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, for a machine that is busy")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(jobs)} (default: all)")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in jobs]:
        parser.error(f"no deck is called {', '.join(unknown)}")
    chosen = {name: job for name, job in jobs.items() if name in args.names or not args.names}
    if "SKY130" not in os.environ and any(job.needs_sky130() for job in chosen.values()):
        parser.error("set SKY130 (see docs/building.md), or name only "
                     + ", ".join(name for name, job in jobs.items() if not job.needs_sky130()))
    args.peer = args.peer or subprocess.check_output([BENCH / "fetch-peer"], text=True).strip()

    bench = Bench(args)
    for name, job in chosen.items():
        bench.measure(name, job)
    if bench.rows:
        bench.print_comparison()
    if bench.alone:
        bench.print_alone()
    if bench.failures:
        sys.exit("\n".join(bench.failures))


if __name__ == "__main__":
    main(REAL_DECKS)
