"""usage: compare_builds.py OLD NEW

Times two ngpss programs on one core, in turns, and prints the ratio of their best times.
"""
import json
import os
import sys
import tempfile
from pathlib import Path

from long_runs import LONG_RUNS
from process import run_once

TURNS = 5


def seconds(ngpss: str, accuracy: float, folder: Path) -> float:
    run = run_once([ngpss, "deck.cir", "--json", "--accuracy", str(accuracy)], folder, 3600, with_memory=False)
    result = json.loads(run.output)
    if result["status"] != "converged":
        sys.exit(f"{ngpss}: {result['message']}")
    return run.seconds


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    programs = [os.path.abspath(path) for path in sys.argv[1:]]
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| deck | old s | new over old |\n|---|--:|--:|")
    for name, text, accuracy in LONG_RUNS:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "deck.cir").write_text(text)
            turns = [[seconds(program, accuracy, Path(folder)) for program in programs] for _ in range(TURNS)]
        old_s, new_s = (min(times) for times in zip(*turns))
        print(f"| {name} | {old_s:.2f} | {new_s / old_s:.2f} |", flush=True)


if __name__ == "__main__":
    main()
