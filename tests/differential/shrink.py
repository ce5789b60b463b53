"""Shrinks a deck while it keeps a property."""
import re
from collections.abc import Callable, Iterator

from .deck import MAIN, Deck

FRAME = re.compile(r"Driven|Free-running|\.control|set num_threads|tran |write |quit|\.end|\.subckt|\.lib \w+$|\* "
                   r"|\.options reltol")
SETTING = re.compile(r" (?:\w+=[-+.\w]+|off|on)(?= |$)")


def with_lines(deck: Deck, name: str, lines: list[str]) -> Deck:
    return tidied(Deck({**deck.files, name: "\n".join([*lines, ""])}))


def tidied(deck: Deck) -> Deck:
    """Drops the files, subcircuits and models that nothing uses."""
    files = {name: text for name, text in deck.files.items()
             if name == MAIN or name in deck.files[MAIN] or (name.endswith(".spiceinit") and text.strip())}
    for pattern in (r"(?ms)^\.subckt (\w+) .*?^\.ends\n", r"(?m)^\.model (\w+).*\n"):
        used = set(re.findall(r"\w+", re.sub(r"(?m)^\.(model|subckt) .*", "", "\n".join(files.values()))))
        files = {name: re.sub(pattern, lambda found: found[0] if found[1] in used else "", text)
                 for name, text in files.items()}
    return Deck(files)


def without_lines(deck: Deck, count: int) -> Iterator[Deck]:
    """The last lines go first, since nothing before them depends on them."""
    for name, text in deck.files.items():
        lines = text.splitlines()
        loose = [k for k, line in enumerate(lines) if not FRAME.match(line) and not line.startswith(".model")]
        for end in range(len(loose), 0, -count):
            dropped = loose[max(0, end - count):end]
            yield with_lines(deck, name, [line for k, line in enumerate(lines) if k not in dropped])


def with_shorts(deck: Deck) -> Iterator[Deck]:
    """Replaces a resistor or a source in series by a wire."""
    text = deck.files[MAIN]
    for found in re.finditer(r"(?m)^[rv]\d+ (\w+) (n\d+) .*\n", text):
        yield Deck({**deck.files, MAIN: re.sub(rf"\b{found[2]}\b", found[1], text.replace(found[0], ""))})


def without_settings(deck: Deck, count: int) -> Iterator[Deck]:
    for name, text in deck.files.items():
        lines = text.splitlines()
        for k, line in enumerate(lines):
            settings = [] if FRAME.match(line) else list(SETTING.finditer(line))
            settings = [it for it in settings if not it[0].startswith((" level", " version"))]
            for first in range(0, len(settings), count):
                shorter = line
                for setting in reversed(settings[first:first + count]):
                    shorter = shorter[:setting.start()] + shorter[setting.end():]
                yield with_lines(deck, name, [*lines[:k], shorter, *lines[k + 1:]])


PASSES: list[Callable[[Deck], Iterator[Deck]]] = [
    lambda deck: without_lines(deck, 4), lambda deck: without_lines(deck, 1), with_shorts,
    lambda deck: without_settings(deck, 4), lambda deck: without_settings(deck, 1)]


def shrink(deck: Deck, holds: Callable[[Deck], bool], most_trials: int) -> Deck:
    """Goes through the passes until none helps, or the trials are spent."""
    tried = {deck.digest()}
    before = None
    while deck != before:
        before = deck
        for candidates in PASSES:
            position = 0
            while position < len(choices := list(candidates(deck))):
                candidate = choices[position]
                if len(tried) > most_trials:
                    return deck
                is_new = candidate.digest() not in tried
                tried.add(candidate.digest())
                if is_new and holds(candidate):
                    deck = candidate
                else:
                    position += 1
    return deck
