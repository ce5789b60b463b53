"""usage: stated_errors.py NGPSS

Holds the errors that ngpss states on the reference decks against far more accurate runs, and prints a Markdown table.
"""
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compare_speed import RINGS, decks
from process import run_once

ROUGH_ACCURACY = 1e-4
USUAL_ACCURACY = 1e-6
# The first of these that a deck meets in time gives its true values.
TRUE_ACCURACIES = (1e-9, 1e-8)
LIMIT_S = 60
CURVES = ("", "ppv_", "amplitude_", "upper_", "lower_")

Result = dict[str, Any]
# A number's distance from the truth, and its stated error. None is an error with no bound.
Claim = tuple[float, float | None]


def claim(ours: Result, true: Result, key: str, error_key: str) -> Claim:
    return abs(ours[key] - true[key]), ours[error_key]


def signals(ours: Result, true: Result) -> list[tuple[Result, Result]]:
    return [(signal, true["signals"][name]) for name, signal in ours["signals"].items()]


def levels(ours: Result, true: Result) -> Iterator[Claim]:
    for a, b in signals(ours, true):
        yield from (claim(a, b, key, f"{key}_error") for key in ("mean", "rms", "min", "max"))


def spectra(ours: Result, true: Result) -> Iterator[Claim]:
    for a, b in signals(ours, true):
        yield from (claim(x, y, "amplitude", "amplitude_error") for x, y in zip(a["harmonics"], b["harmonics"]))
        if a.get("thd") is not None and b.get("thd") is not None:
            yield claim(a, b, "thd", "thd_error")
    if "supply_power_w" in ours:
        yield claim(ours, true, "supply_power_w", "supply_power_error_w")


def multipliers(ours: Result, true: Result) -> Iterator[Claim]:
    """Only the leading ones are listed, so those smaller than the last true one cannot be matched."""
    floquet = ours["floquet"]
    known = [complex(*pair) for pair in true["floquet"]["multipliers"]]
    for pair, error in zip(floquet["multipliers"][:len(known)], floquet["multiplier_errors"]):
        if pair != floquet.get("phase_multiplier"):
            yield min(abs(complex(*pair) - other) for other in known), error


def gains(ours: Result, true: Result) -> Iterator[Claim]:
    for unit in ("v", "a"):
        for source, gain in ours.get(f"gain_hz_per_{unit}", {}).items():
            yield abs(gain - true[f"gain_hz_per_{unit}"][source]), ours[f"gain_error_hz_per_{unit}"][source]


def noise(ours: Result, true: Result) -> Iterator[Claim]:
    if "pnoise" not in ours or "pnoise" not in true:
        return
    a, b = ours["pnoise"], true["pnoise"]
    for curve in CURVES:
        for x, y, error in zip(a[f"{curve}dbc_hz"], b[f"{curve}dbc_hz"], a[f"{curve}errors_db"]):
            if x is not None and y is not None:
                yield abs(x - y), error
    for key in ("period", "cycle_to_cycle", "k_cycle", "rms"):
        yield claim(a["jitter"], b["jitter"], f"{key}_s", f"{key}_error_s")


KINDS = {"means, RMS and extremes": levels, "harmonics, THD and power": spectra,
         "multipliers but for the phase mode's": multipliers, "gains": gains, "phase noise and jitter": noise}


def solve(ngpss: str, folder: Path, accuracy: float, with_noise: bool) -> Result | None:
    command = [ngpss, "deck.cir", "--json", "--no-verify", "--no-report", "--accuracy", str(accuracy)]
    run = run_once(command + ["--pnoise"] * with_noise, folder, LIMIT_S)
    result: Result = json.loads(run.output) if run.finished else {}
    return result if result.get("status") == "converged" and result["method"] == "shooting" else None


def pairs_of(ngpss: str, folder: Path) -> list[tuple[Result, Result]]:
    """Each run of the folder's deck with the true one, or none if that cannot be had."""
    rough = solve(ngpss, folder, ROUGH_ACCURACY, False)
    noisy = solve(ngpss, folder, USUAL_ACCURACY, True) if rough and rough["mode"] == "autonomous" else None
    usual = noisy or solve(ngpss, folder, USUAL_ACCURACY, False)
    true = next(filter(None, (solve(ngpss, folder, accuracy, bool(noisy)) for accuracy in TRUE_ACCURACIES)), None)
    return [(run, true) for run in (rough, usual) if run and true]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ratios: dict[str, list[tuple[float, str]]] = {kind: [] for kind in KINDS}
    count = 0
    for name, text, _, _ in decks():
        if name in RINGS:
            continue
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "deck.cir").write_text(text)
            pairs = pairs_of(os.path.abspath(sys.argv[1]), Path(folder))
        if not pairs:
            print(f"{name} is left out: it has no true values", file=sys.stderr)
        count += bool(pairs)
        for kind, claims in KINDS.items():
            ratios[kind] += [(distance / max(error, sys.float_info.min), name)
                             for pair in pairs for distance, error in claims(*pair) if error is not None]
    print(f"{count} decks\n\n| numbers | compared | error too low | worst distance, over the error |\n"
          "|---|--:|--:|---|")
    for kind, found in ratios.items():
        worst, deck = max(found)
        print(f"| {kind} | {len(found):,} | {sum(ratio > 1 for ratio, _ in found)} | {worst:.2g}, on `{deck}` |")


if __name__ == "__main__":
    main()
