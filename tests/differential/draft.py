"""A circuit while it is being drawn: its cards, fresh names, and values that suit its time scale."""
import math
import random
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
OHMS = 1e3  # The impedance level of every stage.
ENGINE, NEWER = 39, 46  # The releases of ngspice whose reading ngpss can follow.


def number(value: float) -> str:
    return f"{value:.3g}"


def exact(value: float) -> str:
    """For times and frequencies, which must keep their common period."""
    return f"{value:.12g}"


class Draft:
    def __init__(self, seed: int, release: int) -> None:
        self.is_newer = release > ENGINE
        self.random = random.Random(seed)
        self.cycle = 1 / (self.pick(1, 2, 2.5, 4, 5) * self.pick(1e3, 1e4, 1e5, 1e6, 1e6, 1e7, 1e7, 1e8))
        self.is_driven = self.chance(0.9)
        self.in_microns = self.chance(0.08)  # Transistor sizes then need the `scale` option.
        self.cycles_to_settle = 6.0
        self.steps_per_cycle = 200 if self.is_driven else 400
        self.uic = False
        self.cards: list[str] = []
        self.files: dict[str, str] = {}
        self._count = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: T) -> T:
        return self.random.choice(choices)

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 2)

    def spread(self, low: float, high: float) -> float:
        """Even on a logarithmic scale."""
        return float(number(math.exp(self.random.uniform(math.log(low), math.log(high)))))

    def some(self, *groups: str, share: float = 0.4) -> str:
        return " ".join(group for group in groups if self.chance(share))

    def some_newer(self, *groups: str, share: float = 0.12) -> str:
        """Settings that ngspice 39 lacks or reads otherwise. Its own decks draw nothing for them."""
        return self.some(*groups, share=share) if self.is_newer else ""

    def ohms(self, low: float = 0.3, high: float = 3) -> str:
        return number(OHMS * self.spread(low, high))

    def seconds(self, low: float = 0.01, high: float = 0.2) -> str:
        return number(self.cycle * self.spread(low, high))

    def farads(self, low: float = 0.01, high: float = 0.15) -> str:
        """The range is that of the time constant with OHMS, in cycles."""
        return number(self.cycle / OHMS * self.spread(low, high))

    def henries(self, low: float = 0.02, high: float = 0.2) -> str:
        return number(self.cycle * OHMS * self.spread(low, high))

    def waits(self, cycles: float) -> None:
        self.cycles_to_settle = max(self.cycles_to_settle, cycles)

    def name(self, prefix: str = "n") -> str:
        self._count += 1
        return f"{prefix}{self._count}"

    def add(self, letter: str, *words: object) -> str:
        """Adds a device, and returns its name."""
        name = self.name(letter)
        self.cards.append(" ".join(" ".join(map(str, (name, *words))).split()))
        return name

    def model(self, *words: str) -> str:
        name = self.name("mod")
        self.cards.append(" ".join(" ".join((".model", name, *words)).split()))
        return name

    def level(self, volts: float) -> str:
        """A node held at a DC voltage."""
        node = self.name()
        self.add("v", node, 0, self.pick("", "dc"), number(volts))
        return node

    def through(self, node: str, ohms: str = "") -> str:
        """A new node behind a resistor."""
        far = self.name()
        self.add("r", node, far, ohms or self.ohms())
        return far

    def smoothed(self, node: str) -> str:
        far = self.through(node)
        self.add("c", far, 0, self.farads())
        return far

    def loaded(self, node: str) -> str:
        self.add("r", node, 0, self.ohms())
        if self.chance(0.85):
            self.add("c", node, 0, self.farads())
        return node


Stage = Callable[[Draft, str], str]  # Takes a node with a signal of about a volt, and returns another.
