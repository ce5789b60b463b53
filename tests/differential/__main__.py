"""Gives generated decks to ngpss and to stock ngspice, and compares. See docs/differential.md."""
import argparse
import os
import shlex
import shutil
import subprocess
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

from .campaign import Campaign, Trial, passes, summary
from .deck import MAIN, Deck
from .draft import ENGINE, NEWER
from .generate import generate
from .judge import Outcome
from .peer import Peer

PEER_LIMIT_S = 10
ROOT = Path(__file__).resolve().parents[2]


def cases(word: str) -> list[int | Path]:
    if (Path(word) / MAIN).exists():
        return [Path(word)]
    first, _, last = word.partition("-")
    if not (first + last).isdigit() or not first or int(first) > int(last or first):
        raise argparse.ArgumentTypeError(f"{word} is not a seed, a range of seeds, or a folder with a {MAIN}")
    return list(range(int(first), int(last or first) + 1))


def usual_peer(release: int) -> str:
    if release == ENGINE:
        return "ngspice"
    return subprocess.run([ROOT / "bench/fetch-peer"], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def attempt(campaign: Campaign, release: int, case: int | Path) -> Trial:
    if isinstance(case, Path):
        return campaign.attempt(case.resolve().name, Deck.read(case))
    return campaign.attempt(str(case), generate(case, release))


def main() -> int:
    build = ROOT / "build"
    cache = Path(os.environ.get("NGPSS_CACHE", Path.home() / ".cache/ngpss")) / "differential"
    parser = argparse.ArgumentParser(prog="scripts/differential", description=__doc__)
    parser.add_argument("cases", nargs="*", type=cases, metavar="CASE",
                        help="a seed, a range of seeds, or a kept deck's folder (default 1-3000)")
    parser.add_argument("--ngpss", type=Path, default=os.environ.get("NGPSS", build / "ngpss"), metavar="PROGRAM")
    parser.add_argument("--flags", default="", help="further flags for ngpss, as in --flags='--accuracy 1e-4'")
    parser.add_argument("--ngspice", type=int, choices=[NEWER, ENGINE], default=NEWER,
                        help="the release that the decks are written for, and that ngpss follows")
    parser.add_argument("--peer", metavar="PROGRAM", help="that release's program")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), metavar="N")
    parser.add_argument("--limit", type=int, default=10, metavar="SECONDS", help="of CPU for each run of ngpss")
    parser.add_argument("--output", type=Path, default=build / "differential", metavar="DIR", help="for the bad decks")
    parser.add_argument("--shrink", type=int, default=0, metavar="TRIALS", help="for each wrong or unsolved deck")
    parser.add_argument("--show", action="store_true", help="only print the seeds' files")
    arguments = parser.parse_args()
    chosen = [case for group in arguments.cases or [cases("1-3000")] for case in group]
    release = arguments.ngspice
    if arguments.show:
        for case in chosen:
            for name, text in (Deck.read(case) if isinstance(case, Path) else generate(case, release)).files.items():
                print(f"==> {name} <==\n{text}")
        return 0

    peer = arguments.peer or usual_peer(release)
    for program in (str(arguments.ngpss.absolute()), peer):
        if not shutil.which(program):
            parser.error(f"cannot find the program {program}")
    campaign = Campaign([str(arguments.ngpss.absolute()), "--ngspice", str(release), *shlex.split(arguments.flags)],
                        Peer(peer, cache, PEER_LIMIT_S), arguments.limit, arguments.output, arguments.shrink)
    trials = []
    with Pool(arguments.jobs) as pool:
        for trial in pool.imap_unordered(partial(attempt, campaign, release), chosen):
            trials.append(trial)
            if trial.verdict.outcome != Outcome.AGREES or trial.verdict.detail or trial.verified == "mended":
                print(trial, flush=True)
    print(f"\n{summary(trials)}\nThe decks that do not agree are in {arguments.output}.")
    return 0 if passes(trials) else 1


if __name__ == "__main__":
    sys.exit(main())
