"""A deck with the files around it, and the little that the judge needs to know of it."""
import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

MAIN = "deck.cir"
RAW = "stock.raw"
OSCILLATOR_NODE = "osc"
TITLE = re.compile(r"(Driven|Free-running), cycle (\S+)")
ZERO_OHMS = re.compile(r"(?m)^(r\d+ \w+ \w+ |alter r\d+[ =]|(?:let|set) value=(?=0\nalter r))0$")
TRAN = re.compile(r"(?m)^tran (\S+) (\S+) \S+ (\S+)( uic)?$")


def title(is_driven: bool, cycle: float) -> str:
    return f"{'Driven' if is_driven else 'Free-running'}, cycle {cycle:.12g}"


def tran(step: float, stop: float, longest_step: float, uic: bool) -> str:
    """Keeps the later part of the run, which is all that is measured."""
    return f"tran {step:.12g} {stop:.12g} {0.4 * stop:.12g} {longest_step:.6g}{' uic' if uic else ''}"


@dataclass(frozen=True)
class Deck:
    """Texts by relative path. MAIN has a `title`, and a control block with one `tran` that writes RAW."""
    files: dict[str, str]

    @staticmethod
    def read(folder: Path) -> "Deck":
        paths = [path for path in sorted(folder.rglob("*")) if path.suffix in (".cir", ".lib")
                 or path.name == ".spiceinit"]
        return Deck({str(path.relative_to(folder)): path.read_text() for path in paths})

    def write(self, folder: Path) -> None:
        for name, text in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)

    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.files, sort_keys=True).encode()).hexdigest()

    def words(self) -> set[str]:
        return set(re.findall(r"\w+", " ".join(self.files.values()).lower()))

    @property
    def is_driven(self) -> bool:
        return self._find(TITLE)[1] == "Driven"

    @property
    def cycle(self) -> float:
        """A common period of all sources, or a rough guess of an oscillator's period."""
        return float(self._find(TITLE)[2])

    @property
    def steps(self) -> float:
        """The fewest that the transient can take."""
        found = self._find(TRAN)
        return float(found[2]) / float(found[3])

    def rerun(self, finer: int, longer: int, options: str) -> "Deck":
        """The print step stays, because a source's missing edges take their length from it."""
        found = self._find(TRAN)
        command = tran(float(found[1]), float(found[2]) * longer, float(found[3]) / finer, bool(found[4]))
        if options:
            command = f"option {options}\n{command}"
        return Deck({**self.files, MAIN: self.files[MAIN].replace(found[0], command)})

    def without_op(self) -> "Deck":
        return Deck({**self.files, MAIN: self.files[MAIN].replace("\nop\n", "\n")})

    def with_soft_links(self) -> "Deck":
        return Deck({name: ZERO_OHMS.sub(r"\g<1>1u", text) for name, text in self.files.items()})

    def from_zero(self) -> "Deck":
        found = self._find(TRAN)
        return self if found[4] else Deck({**self.files, MAIN: self.files[MAIN].replace(found[0], found[0] + " uic")})

    def _find(self, pattern: re.Pattern[str]) -> re.Match[str]:
        found = pattern.search(self.files[MAIN])
        if not found:
            raise ValueError(f"{MAIN} has no line like {pattern.pattern}")
        return found
