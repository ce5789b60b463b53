"""Tries decks on both programs, keeps the bad ones, and counts the outcomes."""
import json
import re
import shutil
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .deck import Deck
from .judge import Outcome, Result, Verdict, judge, solve
from .peer import Peer
from .process import children_seconds
from .shrink import shrink

LEAST_CONVERGED = 0.9  # of the decks that the peer settles
SETTLED_OUTCOMES = (Outcome.AGREES, Outcome.WRONG, Outcome.WARNED, Outcome.INCONCLUSIVE, Outcome.UNSOLVED)


@dataclass
class Trial:
    name: str
    verdict: Verdict
    status: str
    method: str
    verified: str
    ngpss_s: float
    peer_s: float  # with the measurements

    def __str__(self) -> str:
        return (f"{self.name}: {self.verdict.outcome.value} ({self.status}, {self.method}, verified {self.verified}; "
                f"{self.ngpss_s:.1f} s + {self.peer_s:.1f} s) {' '.join(self.verdict.detail.split())[:240]}")


def symptom(result: Result) -> tuple[str, str, str]:
    """What must stay the same while a deck shrinks."""
    words = re.findall(r"\b[a-z]+\b", result["message"]) if result["status"] != "converged" else []
    return result["status"], result.get("method", ""), " ".join(words[:6])


@dataclass
class Campaign:
    ngpss: list[str]
    peer: Peer
    limit_s: int
    output: Path
    shrink_trials: int = 0

    def attempt(self, name: str, deck: Deck) -> Trial:
        start = children_seconds()
        result = solve(self.ngpss, deck, self.limit_s)
        solved, own = children_seconds(), time.process_time()
        verdict = judge(self.peer, deck, result)
        verified = json.dumps(result["verification"].get("passed")) if result.get("verification") else "-"
        if "leaves the orbit" in result.get("fallback_reason", ""):
            verified = "mended"
        trial = Trial(name, verdict, result["status"], result.get("method") or "-", verified, solved - start,
                      children_seconds() - solved + time.process_time() - own)
        if verdict.outcome not in (Outcome.AGREES, Outcome.AT_REST) or verified == "mended":
            folder = self.output / verdict.outcome.value / name
            shutil.rmtree(folder, ignore_errors=True)
            deck.write(folder)
            (folder / "verdict.txt").write_text(f"{trial}\n")
            (folder / "ngpss.json").write_text(json.dumps(result, indent=1))
            if self.shrink_trials and verdict.outcome in (Outcome.WRONG, Outcome.UNSOLVED):
                self.shrunk(deck, result, verdict.outcome).write(folder.with_name(f"{name}-shrunk"))
        return trial

    def shrunk(self, deck: Deck, result: Result, outcome: Outcome) -> Deck:
        def fails_alike(candidate: Deck) -> bool:
            now = solve(self.ngpss, candidate, self.limit_s)
            return symptom(now) == symptom(result) and judge(self.peer, candidate, now).outcome == outcome

        return shrink(deck, fails_alike, self.shrink_trials)


def converged_share(trials: list[Trial]) -> float:
    settled = [trial for trial in trials if trial.verdict.outcome in SETTLED_OUTCOMES]
    return sum(trial.status == "converged" for trial in settled) / len(settled) if settled else 0


def passes(trials: list[Trial]) -> bool:
    is_any_wrong = any(trial.verdict.outcome == Outcome.WRONG for trial in trials)
    return not is_any_wrong and converged_share(trials) >= LEAST_CONVERGED


def summary(trials: list[Trial]) -> str:
    rows = Counter((trial.verdict.outcome, trial.status, trial.method, trial.verified) for trial in trials)
    totals = Counter(trial.verdict.outcome for trial in trials)
    lines = [f"{'outcome':14}{'status':17}{'method':10}{'verified':9}{'decks':>6}"]
    for outcome in Outcome:
        lines += [f"{outcome.value:14}{key[1]:17}{key[2]:10}{key[3]:9}{count:6}"
                  for key, count in rows.most_common() if key[0] == outcome]
    return "\n".join([
        *lines, "", f"{len(trials)} decks: " + ", ".join(f"{totals[it]} {it.value}" for it in Outcome),
        f"converged: {converged_share(trials):.1%} of the {sum(totals[it] for it in SETTLED_OUTCOMES)} "
        "that the peer settles",
        f"CPU for each deck: {sum(trial.ngpss_s for trial in trials) / len(trials):.2f} s in ngpss, "
        f"{sum(trial.peer_s for trial in trials) / len(trials):.2f} s in the peer and the judge"])
