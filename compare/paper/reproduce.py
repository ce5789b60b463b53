"""usage: reproduce.py NGPSS FOLDER

Prints the tables of docs/validation.md, and writes the paper's datasets and its figure.
"""
import json
import math
import statistics
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from figure import Curve, figure

ROOT = Path(__file__).resolve().parents[2]
NAMES = {"osc1": "OSC.#1", "osc3": "OSC.#3", "colpitts": "Colpitts stand-in"}
ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Convergence:
    deck: str
    percent_off: int
    segments: int
    errors: list[float]
    frequency_errors: list[float]


def fitted_order(cases: list[Convergence]) -> float:
    """The slope of log error against the log error before it, from 0.1 down to round-off."""
    pairs = [(math.log(before), math.log(after)) for case in cases
             for before, after in zip(case.errors, case.errors[1:]) if before < 0.1 and after > ROUND_OFF]
    return statistics.linear_regression([pair[0] for pair in pairs], [pair[1] for pair in pairs]).slope


class Paper:
    def __init__(self, ngpss: str, folder: Path) -> None:
        self.ngpss = ngpss
        self.folder = folder

    def run(self, *words: object) -> Any:
        run = subprocess.run([self.ngpss, *map(str, words), "--json"], capture_output=True, text=True)
        result = json.loads(run.stdout)
        if result["status"] not in ["converged", "agrees", "differs"]:
            sys.exit(f"{words}: {result['message']}")
        return result

    def solve(self, deck: str, *flags: object) -> Any:
        return self.run(ROOT / f"circuits/{deck}.cir", *flags)

    def frequency_table(self) -> dict[str, float]:
        print("| circuit | QUCS-COPEN, MHz | ADS, MHz | ngpss, MHz | Γf of QUCS-COPEN | Γf of ngpss |\n"
              "|---|--:|--:|--:|--:|--:|")
        frequencies = {}
        for deck, name in NAMES.items():
            hz = frequencies[deck] = self.solve(deck, "--accuracy", "1e-8", "--format", "raw,qucs",
                                                "-o", self.folder)["frequency_hz"]
            files = [ROOT / f"compare/ads_reference/{deck}.{tool}.txt" for tool in ["qucs-copen", "ads"]]
            if not files[0].exists():
                print(f"| {name} | | | {hz / 1e6:.6f} | | |")
                continue
            copen, ads = (float(file.read_text().split()[-2]) for file in files)
            gamma = self.run("compare", self.folder / f"{deck}.json", files[1])["gamma_f_ppm"]
            print(f"| {name} | {copen} | {ads} | {hz / 1e6:.5f} | {1e6 * (copen - ads) / copen:+.1f} ppm "
                  f"| {gamma:+.3f} ppm |")
        return frequencies

    def qucs_table(self) -> None:
        print("\n| circuit | Qucs analysis | Γf | worst waveform | worst harmonic | worst mean |\n"
              "|---|---|--:|--:|--:|--:|")
        for deck, dataset, kind in [("osc1", "osc1", "transient"), ("osc3", "osc3", "transient"),
                                    ("half_wave", "half_wave_hb", "harmonic balance")]:
            scratch = self.folder / "scratch"
            self.solve(deck, "-o", scratch)
            found = self.run("compare", scratch / f"{deck}.json", ROOT / f"compare/qucs_reference/{dataset}.dat",
                             "--report", self.folder / f"{deck}.qucs.html")
            worst = [max((abs(check["difference"]) for check in found["checks"] if check["measure"] == measure),
                         default=0) for measure in ["waveform", "harmonics", "mean"]]
            print(f"| {NAMES.get(deck, 'half-wave rectifier')} | {kind} | {found['gamma_f_ppm']:+.2f} ppm | "
                  + " | ".join(f"{value:.1g} %" if value else "" for value in worst) + " |")

    def convergence(self, deck: str, hz: float, percent_off: int, segments: int) -> Convergence:
        result = self.solve(deck, "--tper", 1 / (hz * (1 + percent_off / 100)), "--tstab", 30 / hz, "--strict-tper",
                            "--eps", "1e-12", "--segments", segments, "--format", "none", "-o", self.folder / "scratch")
        steps = result["newton"]
        steps = steps[:1 + next(k for k, step in enumerate(steps) if step["state_error"] == 0)]
        drifts = [abs(step["frequency_hz"] / steps[-1]["frequency_hz"] - 1) for step in steps[:-1]]
        errors = [step["state_error"] for step in steps[:-1]]
        return Convergence(deck, percent_off, segments, errors, drifts)

    def convergence_table(self, frequencies: dict[str, float]) -> None:
        starts = [(percent, segments) for segments in [1, 4] for percent in [6, 12]]
        labels = [f"{percent}% off, {'single' if count == 1 else f'{count} segments'}" for percent, count in starts]
        cases = {deck: [self.convergence(deck, hz, *start) for start in starts] for deck, hz in frequencies.items()}
        print(f"\n| iterations | {' | '.join(labels)} | fitted order |\n|---|--:|" + "--:|" * len(starts))
        for deck, row in cases.items():
            print(f"| {NAMES[deck]} | " + " | ".join(str(len(case.errors)) for case in row)
                  + f" | {fitted_order(row):.2f} |")
        (self.folder / "convergence.json").write_text(
            json.dumps([asdict(case) for row in cases.values() for case in row], indent=1))
        (self.folder / "convergence.svg").write_text(figure([
            [(f"{NAMES[deck]}: {symbol}", [Curve(label, getattr(case, key)) for label, case in zip(labels, row)])
             for deck, row in cases.items()]
            for symbol, key in [("&#949;", "errors"), ("&#916;f", "frequency_errors")]]))


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    paper = Paper(sys.argv[1], Path(sys.argv[2]))
    frequencies = paper.frequency_table()
    paper.qucs_table()
    paper.convergence_table(frequencies)


if __name__ == "__main__":
    main()
