"""One period of a circuit, and its signals."""
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ._arrays import Json, Phasors, Reals, phasors, read_raw, reals


def find_name(name: str, names: list[str], function: str = "v") -> str:
    """"OUT" and "v(out)" both find "v(out)"."""
    plain = name.lower().replace(" ", "")
    for candidate in (plain, f"{function}({plain})"):
        if candidate in names:
            return candidate
    shown = 20
    raise KeyError(f"there is no {name}, but {', '.join(names[:shown])}{' and more' if len(names) > shown else ''}")


@dataclass(frozen=True, eq=False)
class Signal:
    """A voltage or a current: mean + the sum of Re(harmonics[k] exp(j 2 pi k f t)) from k = 1 on."""

    name: str
    mean: float
    min: float
    max: float
    rms: float
    """With the mean."""
    values: Reals = field(repr=False)
    """At the steady state's `time_s`. Empty if `save` leaves the signal out."""
    harmonics: Phasors = field(repr=False)
    """Peak phasors of cosines. The index is the harmonic's number, and [0] is the mean."""
    data: Json = field(repr=False)
    """The signal's JSON, with its further measures and their errors."""

    @property
    def swing(self) -> float:
        return self.max - self.min


def _signal_of(name: str, data: Json, values: Reals) -> Signal:
    sizes = reals([data["mean"], *(harmonic["amplitude"] for harmonic in data["harmonics"])])
    degrees = reals([0, *(harmonic["phase_deg"] for harmonic in data["harmonics"])])
    harmonics = np.asarray(sizes * np.exp(1j * np.radians(degrees)), dtype=np.complex128)
    return Signal(name, data["mean"], data["min"], data["max"], data["rms"], values, harmonics, data)


@dataclass(frozen=True, eq=False)
class SteadyState:
    """A periodic orbit. `state["out"]`, `state["outp,outn"]` and `state["i(vdd)"]` are its signals."""

    frequency_hz: float
    estimated_error: float
    """Relative: of the frequency or, in a driven circuit, of the waveforms."""
    is_driven: bool
    supply_power_w: float
    time_s: Reals = field(repr=False)
    """One period, with both its ends. The steps are not even."""
    signals: dict[str, Signal] = field(repr=False)
    multipliers: Phasors = field(repr=False)
    """The leading Floquet multipliers."""
    data: Json = field(repr=False)
    """The whole JSON of the run."""
    orbit_file: bytes | None = field(repr=False)
    """What `--from` reads. The fallback gives none."""

    def __getitem__(self, name: str) -> Signal:
        return self.signals[find_name(name, list(self.signals))]

    def __contains__(self, name: str) -> bool:
        try:
            self[name]
        except KeyError:
            return False
        return True

    @property
    def period_s(self) -> float:
        return 1 / self.frequency_hz

    @property
    def output(self) -> Signal:
        """The signal that the session's `node` names, or that the program chose."""
        return self.signals[self.data["output"]]

    @property
    def measurements(self) -> dict[str, float]:
        """Of the deck's `.meas tran` cards, and the session's `measure`."""
        return dict(self.data.get("measurements", {}))

    @property
    def device_power_w(self) -> dict[str, float]:
        """Taken by each device of the session's `probe` and `load`."""
        return dict(self.data.get("device_power_w", {}))

    @property
    def efficiency(self) -> float | None:
        """Into the session's `load`."""
        return float(self.data["efficiency"]) if self.data.get("efficiency") is not None else None

    @property
    def gain_hz_per_v(self) -> dict[str, float]:
        """df/dV of each voltage source, after `pss(gains=True)`, `pnoise` or `tune`."""
        return dict(self.data.get("gain_hz_per_v", {}))

    @property
    def warnings(self) -> list[str]:
        return list(self.data["warnings"])


def read_steady_state(data: Json, stem: Path) -> SteadyState:
    """`stem` is the path of the run's files, up to their endings."""
    period = read_raw(Path(f"{stem}.period.raw"))
    orbit = Path(f"{stem}.orbit")
    return SteadyState(
        frequency_hz=data["frequency_hz"], estimated_error=data["estimated_error"], is_driven=data["mode"] == "driven",
        supply_power_w=data["supply_power_w"], time_s=period.get("time", reals([])),
        signals={name: _signal_of(name, signal, period.get(name, reals([])))
                 for name, signal in data["signals"].items()},
        multipliers=phasors(data.get("floquet", {}).get("multipliers", [])), data=data,
        orbit_file=orbit.read_bytes() if orbit.is_file() else None)


@dataclass(frozen=True, eq=False)
class Analysis:
    """What an analysis of an orbit gives."""

    steady_state: SteadyState = field(repr=False)
    data: Json = field(repr=False)
    """The analysis's own part of the JSON, with the error of each number."""
