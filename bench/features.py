"""usage: features.py NGPSS

Times ngpss against itself: verification, noise, dense and Krylov solvers, sweeps and jobs.
"""
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from compare_speed import DECKS, decks
from long_runs import LONG_RUNS
from process import Run, fastest, run_once


class Bench:
    def __init__(self, ngpss: str, folder: Path) -> None:
        self.ngpss = ngpss
        self.folder = folder

    def run(self, *words: object, repeat: bool = False) -> tuple[Run, Any]:
        command = [self.ngpss, *map(str, words), "--json"]
        run = fastest(command, self.folder, 3600) if repeat else run_once(command, self.folder, 3600)
        return run, json.loads(run.output)

    def options(self) -> None:
        print("| deck | with `--pnoise` | dense over Krylov |\n|---|--:|--:|")
        for name, text, _, accuracy in decks():
            if name.startswith("ring_1000"):
                continue
            (self.folder / "deck.cir").write_text(text)

            def seconds(*flags: str) -> float:
                run, result = self.run("deck.cir", "--accuracy", accuracy, *flags, repeat=True)
                return run.seconds if result["status"] == "converged" else 0
            noise = seconds("--pnoise")
            if noise:
                solvers = seconds("--linear-solver", "dense") / seconds("--linear-solver", "krylov")
                print(f"| {name} | {noise / seconds():.2f} | {solvers:.2f} |", flush=True)

    def verification(self) -> None:
        print("\n| deck | unknowns | solve s | verification adds | deviation |\n|---|--:|--:|--:|--:|")
        for name, text, accuracy in LONG_RUNS:
            (self.folder / "deck.cir").write_text(text)
            result = self.run("deck.cir", "--accuracy", accuracy, "--profile")[1]
            check_s = result["profile_s"]["verification"]
            solve_s = sum(result["profile_s"].values()) - check_s
            check = result["verification"]
            deviation = f"{check['deviation']:.0e}" if check["passed"] else "unchecked"
            print(f"| {name} | {result['unknowns']} | {solve_s:.1f} | {check_s / solve_s:.0%} | {deviation} |",
                  flush=True)

    def tuning_curve(self) -> None:
        deck = DECKS / "lcvco_sky130.cir"
        sweep, result = self.run(deck, "--sweep", "vtune=0:1.8:0.05")
        cold_s = worst_ppm = worst_gain = 0.0
        for index, point in enumerate(result["sweep"]):
            volts = point["values"]["vtune"]
            run, cold = self.run(deck, "--param", f"vtune={volts}")
            cold_s += run.seconds
            worst_ppm = max(worst_ppm, 1e6 * abs(point["frequency_hz"] / cold["frequency_hz"] - 1))
            if index % 4 == 0:
                pair = self.run(deck, "--accuracy", "1e-8", "--sweep", f"vtune={volts - 1e-3},{volts + 1e-3}")[1]
                low, high = (near["frequency_hz"] for near in pair["sweep"])
                worst_gain = max(worst_gain, abs(point["gain_hz_per_v"]["vt"] * 2e-3 / (high - low) - 1))
        print(f"\nTuning curve: {sweep.seconds:.1f} s, {sweep.seconds / cold_s:.2f} of the cold runs' {cold_s:.1f} s; "
              f"within {worst_ppm:.2f} ppm of them; gains within {100 * worst_gain:.3f} % of differences.")

    def long_sweep(self) -> None:
        deck = DECKS / "../../circuits/colpitts.cir"
        short = self.run(deck, "--sweep", "vcc=8:8.099:0.001")[0]
        one, two = (self.run(deck, "--sweep", "vcc=8:8.999:0.001", "--jobs", jobs)[0] for jobs in (1, 2))
        print(f"1,000 points: {one.seconds:.1f} s with one job, {two.seconds:.1f} s with two, a ratio of "
              f"{one.seconds / two.seconds:.2f}. Peak memory {one.peak_mb:.1f} MB; "
              f"for 100 points {short.peak_mb:.1f} MB.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(sys.argv[1], Path(folder))
        bench.options()
        bench.verification()
        if "SKY130" in os.environ:
            bench.tuning_curve()
        bench.long_sweep()


if __name__ == "__main__":
    main()
