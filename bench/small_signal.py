"""Times 100 frequencies of each small-signal analysis against the orbit alone, and prints a Markdown table.
With VACASK at hand, two mixers are also run there, and the values are set side by side."""
import argparse
import json
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from process import Run, run_once
from real_decks import written
from rings import ring
from vacask import compare_mixers, find_vacask

LIMIT_S = 3600


@dataclass(frozen=True)
class Deck:
    name: str
    text: str
    source: str
    node: str
    frequencies: str


def driven_chain(stages: int, sections: int) -> str:
    """A wired ring, cut open and clocked."""
    lines = [line for line in ring(stages, sections).splitlines() if not line.startswith(".ic")]
    cut = [line.replace(" n0 ", " clk ") if line.startswith(("mp0 ", "mn0 ")) else line for line in lines]
    return "\n".join([cut[0], "vclk clk 0 pulse(0 1.2 0 0.1n 0.1n 2.4n 5n)", *cut[1:]]) + "\n"


DECKS = [
    Deck("mixer", written("mixer").replace("{flo+fif}", "{flo+10*fif}"), "vrfp", "out,outb", "2.401g:2.44g:100"),
    Deck("sync_buck", written("sync_buck"), "vin", "out", "100:240k:100"),
    Deck("pll", written("pll"), "vdd", "tune", "10k:49meg:100"),
    Deck("chain_1000", driven_chain(31, 32), "vdd", "n30", "10k:99meg:100"),
]


def solve(ngpss: str, folder: Path, *flags: str) -> tuple[Run, Any]:
    run = run_once([ngpss, "deck.cir", "--json", *flags], folder, LIMIT_S)
    result = json.loads(run.output)
    if result["status"] != "converged":
        sys.exit(f"{' '.join(flags)}: {result['message']}")
    return run, result


def time_deck(ngpss: str, deck: Deck, folder: Path, cpu_time: bool) -> None:
    def seconds(run: Run) -> float:
        return run.cpu_seconds if cpu_time else run.seconds
    (folder / "deck.cir").write_text(deck.text)
    alone, result = solve(ngpss, folder, "--node", deck.node)
    cells = [deck.name, str(result["unknowns"]), f"{seconds(alone):.1f}"]
    peak_mb = alone.peak_mb
    for flags in [["--pac", deck.source], ["--pxf"], ["--pnoise"]]:
        run = solve(ngpss, folder, "--node", deck.node, "--freqs", deck.frequencies, *flags)[0]
        cells.append(f"{seconds(run) / seconds(alone) - 1:.2f}")
        peak_mb = max(peak_mb, run.peak_mb)
    print("|", " | ".join([*cells, f"{peak_mb:.0f}"]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ngpss", required=True, type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that has other work")
    parser.add_argument("names", nargs="*", help="of decks, or vacask; all by default")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print("| deck | unknowns | orbit s | `--pac` adds | `--pxf` adds | `--pnoise` adds | peak MB |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for deck in DECKS:
            if (not args.names or deck.name in args.names) and ("$SKY130" not in deck.text or "SKY130" in os.environ):
                time_deck(args.ngpss, deck, Path(folder), args.cpu_time)
        if (not args.names or "vacask" in args.names) and (vacask := find_vacask()):
            compare_mixers(args.ngpss, vacask, Path(folder))


if __name__ == "__main__":
    main()
