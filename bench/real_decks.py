"""Decks of the sizes that users wait for, each with rough figures from which the peer's tuning starts."""
from dataclasses import dataclass
from pathlib import Path

from extracted import extracted_ring
from peer import Case
from rings import ring

DECKS = Path(__file__).resolve().parent / "decks"
DEFAULT_ACCURACY = 1e-6
LAYOUT_ACCURACY = 1e-5


@dataclass(frozen=True)
class RealDeck:
    """The case's multiplier is the slowest that shows in its signal. Its period is exact only if it is driven.
    `first_level` is the coarsest fixed step worth a trial: see `Settings`."""
    case: Case
    first_level: int

    def needs_sky130(self) -> bool:
        return "$SKY130" in self.case.text

    def flags(self) -> list[str]:
        return [] if self.case.accuracy == DEFAULT_ACCURACY else ["--accuracy", str(self.case.accuracy)]


@dataclass(frozen=True)
class Solo:
    """A run of ngpss alone, which shows how its cost grows from that of the deck `base`."""
    name: str
    text: str
    flags: list[str]
    base: str
    drive_period_s: float | None = None

    def needs_sky130(self) -> bool:
        return "$SKY130" in self.text


def written(name: str) -> str:
    return (DECKS / f"{name}.cir").read_text().replace(".include cells.inc\n", (DECKS / "cells.inc").read_text())


def schematic(name: str, signal: str, *, driven: bool, period_s: float, volts: tuple[float, float],
              multiplier: float, first_level: int) -> RealDeck:
    return RealDeck(Case(name, written(name), DEFAULT_ACCURACY, signal, driven, period_s, *volts, multiplier),
                    first_level)


def layout(name: str, text: str, *, period_s: float, volts: tuple[float, float], first_level: int) -> RealDeck:
    """A ring forgets its start within a period."""
    return RealDeck(Case(name, text, LAYOUT_ACCURACY, "v(n0)", False, period_s, *volts, 1e-6), first_level)


REAL_DECKS = [
    schematic("ring_divider", "v(out)", driven=False, period_s=35.3e-9, volts=(-0.03, 1.84),
              multiplier=1e-12, first_level=6),
    schematic("lc_divider", "v(out)", driven=False, period_s=3.144e-9, volts=(-0.03, 1.85),
              multiplier=0.3, first_level=4),
    schematic("pll", "v(tune)", driven=True, period_s=10e-9, volts=(0.967, 0.977),
              multiplier=0.78, first_level=4),
    schematic("mixer", "v(out)", driven=True, period_s=100e-9, volts=(1.35, 1.44),
              multiplier=2e-9, first_level=9),
    schematic("sync_buck", "v(out)", driven=True, period_s=2e-6, volts=(3.31, 3.32),
              multiplier=0.975, first_level=4),
    layout("ring_1000", ring(31, 32), period_s=3.93e-9, volts=(-0.04, 1.26), first_level=4),
    layout("ring_10000", ring(31, 320), period_s=3.93e-9, volts=(-0.04, 1.26), first_level=2),
    layout("extracted_ring", extracted_ring(11, 20), period_s=1.005e-9, volts=(-0.04, 1.88), first_level=2),
]

LAYOUT_FLAGS = ["--accuracy", str(LAYOUT_ACCURACY)]
NGPSS_ALONE = [
    Solo("mixer_long", written("mixer").replace("fif=10meg", "fif=1meg"), [], "mixer", drive_period_s=1e-6),
    Solo("ring_10000_pnoise", ring(31, 320), [*LAYOUT_FLAGS, "--pnoise"], "ring_10000"),
    Solo("ring_100000", ring(31, 3200), LAYOUT_FLAGS, "ring_10000"),
]
