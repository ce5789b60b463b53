"""Times ngpss beside stock ngspice's tuned transient and its .pss, and prints Markdown tables."""
import argparse
import csv
import json
import math
import os
import statistics
import sys
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from peer import Case, Peer, Settings
from process import Run, fastest, run_once
from rings import ring
from tuning import tune

DECKS = Path(__file__).resolve().parent.parent / "tests/decks"
RINGS = {"ring_100": (11, 10), "ring_1000": (31, 32), "ring_10000": (31, 320)}
# The same ring with finer wires needs the same steps, and is too slow to search on.
TUNED_LIKE = {"ring_10000": "ring_1000"}
LONGEST_TIMING_S = 15
FURTHER_ROUNDS = 3


@dataclass(frozen=True)
class Row:
    case: Case
    ours: Run
    result: dict[str, Any]
    settings: Settings
    transient: Run
    is_extrapolated: bool
    error: str
    pss: str

    def ratio(self) -> float:
        return self.transient.seconds / self.ours.seconds


def decks() -> list[tuple[str, str, str, float]]:
    """Each one's name, text, signal and accuracy."""
    with (DECKS / "expected.tsv").open() as table:
        rows = [(Path(row["deck"]).stem, (DECKS / row["deck"]).read_text(), row["signal"], 1e-6)
                for row in csv.DictReader(table, delimiter="\t")
                if row["status"] == "converged" and "latch" not in row["deck"]]
    return ([row for row in rows if "SKY130" in os.environ or "$SKY130" not in row[1]]
            + [(name, ring(*size), "v(n0)", 1e-5) for name, size in RINGS.items()])


def time_transient(peer: Peer, settings: Settings) -> tuple[Run, bool]:
    """If it would take long, a shorter run is timed and stretched."""
    start = peer.time(replace(settings, periods=2 / settings.steps_per_period()))
    periods = min(settings.periods, 100 / settings.steps_per_period())
    while True:
        run = peer.time(replace(settings, periods=periods)) if periods == settings.periods else \
            run_once(peer.transient_command(replace(settings, periods=periods)), peer.folder, 600)
        work = max(run.seconds - start.seconds, 1e-3)
        if periods == settings.periods:
            return run, False
        if work > LONGEST_TIMING_S / 2:
            return replace(run, seconds=start.seconds + work * settings.periods / periods), True
        periods = min(settings.periods, periods * min(100, LONGEST_TIMING_S / work))


def true_error(peer: Peer, settings: Settings, run: Run) -> str:
    """Of the tuned transient's last period, against ngpss, if that is cheap to see."""
    rows = peer.periods(replace(settings, periods=settings.periods + 1), 60)[1] \
        if run.seconds < 3 and not peer.case.driven else []
    return f"{abs(rows[-1][0] * peer.case.accuracy - 1) * 1e6:.2g}" if rows else ""


def measure(args: argparse.Namespace, deck: tuple[str, str, str, float], folder: Path) -> Row | None:
    name, text, signal, accuracy = deck
    (folder / "deck.cir").write_text(text)
    command = [args.ngpss, "deck.cir", "--json", "--accuracy", str(accuracy)]
    ours = fastest(command + ["--profile"], folder, 3600)
    result = json.loads(ours.output)
    if result["status"] != "converged":
        sys.exit(f"{name}: {result['message']}")
    if ours.seconds < 2:
        ours = fastest(command, folder, 3600)
    levels = result["signals"][signal]
    case = Case(name, text, accuracy, signal, result["mode"] == "driven", result["period_s"],
                levels["min"], levels["max"], math.hypot(*result["floquet"]["slowest_multiplier"]))
    peer = Peer(args.peer, folder, case)
    stored = args.settings / f"{TUNED_LIKE.get(name, name)}.json"
    if not stored.exists():
        if name in TUNED_LIKE:
            sys.exit(f"{name} takes its settings from {TUNED_LIKE[name]}: run that first")
        stored.write_text(json.dumps(asdict(tune(peer))))
    settings = Settings(**json.loads(stored.read_text()))
    print(name, settings, file=sys.stderr)
    if args.search_only:
        return None
    transient, is_extrapolated = time_transient(peer, settings)
    # A shared machine has slow spells, which must not fall on one side alone.
    for _ in range(FURTHER_ROUNDS if ours.seconds < 2 and not is_extrapolated else 0):
        ours = min(ours, fastest(command, folder, 3600), key=lambda run: run.seconds)
        transient = min(transient, peer.time(settings), key=lambda run: run.seconds)
    return Row(case, ours, result, settings, transient, is_extrapolated,
               true_error(peer, settings, transient), "" if case.driven else peer.pss(settings.periods, 10))


def print_tables(rows: list[Row]) -> None:
    print("| deck | unknowns | ngpss s | MB | transient s | MB | periods | ppm off | ratio "
          "| `.pss` |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|---|")
    for row in rows:
        print(f"| {row.case.name} | {row.result['unknowns']} | {row.ours.seconds:.3g} "
              f"| {row.ours.peak_mb:.0f} | {'~' * row.is_extrapolated}{row.transient.seconds:.3g} "
              f"| {row.transient.peak_mb:.0f} | {row.settings.periods:.0f} | {row.error} "
              f"| {row.ratio():.1f} | {row.pss} |")
    ratios = [row.ratio() for row in rows
              if row.case.name not in RINGS and "crystal" not in row.case.name]
    if ratios:
        print(f"\nWithout the crystal and the rings: geometric mean "
              f"{statistics.geometric_mean(ratios):.1f}, least {min(ratios):.1f}.")
    activities = [name for name in rows[0].result["profile_s"] if name != "noise"]
    print("\n| % of the time | " + " | ".join(activities) + " |\n|---|" + "--:|" * len(activities))
    for row in rows:
        seconds = row.result["profile_s"]
        print(f"| {row.case.name} | " + " | ".join(
            f"{100 * seconds[name] / sum(seconds.values()):.0f}" for name in activities) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ngpss", required=True)
    parser.add_argument("--peer", required=True, help="a stock ngspice program")
    parser.add_argument("--settings", type=Path, default=Path("build/bench"),
                        help="keeps what the search found; delete it to search again")
    parser.add_argument("--search-only", action="store_true")
    parser.add_argument("names", nargs="*", help="decks (default: all)")
    args = parser.parse_args()
    args.settings.mkdir(parents=True, exist_ok=True)
    rows = []
    for deck in decks():
        if not args.names or deck[0] in args.names:
            with tempfile.TemporaryDirectory() as folder:
                rows.append(measure(args, deck, Path(folder)))
    if not args.search_only:
        print_tables([row for row in rows if row])


if __name__ == "__main__":
    main()
