"""Runs the stock program on a deck, and keeps the measurements on disk."""
import hashlib
import math
import os
import pickle
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import process
from .compare import unrest
from .deck import MAIN, RAW, TRAN, Deck
from .measure import MOST_CYCLES, Transient, cycle_ends, read_voltages, readings

SETTLED = 0.5  # The most unrest in a transient that counts as repeating.


@dataclass
class NoPeriod:
    reason: str
    is_at_rest: bool = False
    is_too_short: bool = False


class Peer:
    def __init__(self, program: str, cache: Path | None, limit_s: int) -> None:
        found = shutil.which(program)
        if not found:
            raise FileNotFoundError(f"cannot find the program {program}")
        self.program, self.limit_s = Path(found).absolute(), limit_s
        # A program that is only unpacked would load the installed release's code models.
        models = sorted(self.program.resolve().parents[1].glob("lib/*/ngspice/*.cm"))
        self.start_up = {"spinit": "".join(f"codemodel {path}\n" for path in models)} if models else {}
        # The measurements depend on the program, and on the code that takes them.
        makers = [self.program, *(Path(__file__).with_name(f"{name}.py") for name in ("peer", "measure", "compare"))]
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in makers)).hexdigest()
        self.cache = cache / f"{digest[:16]}-{limit_s}s" if cache else None

    def transient(self, deck: Deck) -> Transient | NoPeriod:
        if not self.cache:
            return self._run(deck)
        path = self.cache / deck.digest()
        if not path.exists():
            self.cache.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_bytes(pickle.dumps(self._run(deck)))
            unfinished.replace(path)
        kept: Transient | NoPeriod = pickle.loads(path.read_bytes())
        return kept

    def _run(self, deck: Deck) -> Transient | NoPeriod:
        with process.run([str(self.program), "-b", MAIN], Deck({**deck.files, **self.start_up}), self.limit_s) as run:
            if run.is_out_of_time:
                return NoPeriod("out of time")
            # Without a file that it could not include, it goes on with another circuit.
            if not (run.folder / RAW).exists() or re.search("aborted|Could not find include", run.stderr):
                errors = re.findall(r"(?im)^.*(?:error|too small|fatal).*(?:\n.*)?", run.stderr + run.stdout)
                return NoPeriod(" ".join(errors[0].split())[:200] if errors else "it wrote nothing")
            try:
                times, voltages = read_voltages(run.folder / RAW, deck)
            except (ValueError, IndexError) as error:
                return NoPeriod(f"its raw file is unreadable: {error}")
        if not voltages or not times or times[-1] < 0.999 * float(TRAN.findall(deck.files[MAIN])[0][1]):
            return NoPeriod("it stopped early")
        if not all(math.isfinite(sum(values)) and abs(values[-1]) < 1e6 for values in voltages.values()):
            return NoPeriod("it runs away")
        first = None
        for cycles in range(1, MOST_CYCLES + 1):
            transient = readings(deck, times, voltages, cycles)
            if transient and max(unrest(transient, deck.is_driven).values()) <= SETTLED:
                return transient
            first = first or transient
        if first:
            return first
        if cycle_ends(deck, times, voltages):
            return NoPeriod("too few periods", is_too_short=True)
        return NoPeriod("it does not oscillate", is_at_rest=True)
