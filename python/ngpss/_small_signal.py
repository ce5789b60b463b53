"""What the linearisation along an orbit gives. Below, f0 is the orbit's frequency."""
from dataclasses import dataclass, field

from ._arrays import Json, Phasors, Reals, phasors, reals
from ._steady_state import Analysis, SteadyState


def _sidebands(data: Json) -> dict[int, Phasors]:
    return {int(k): phasors(gains) for k, gains in data.items()}


@dataclass(frozen=True, eq=False)
class Pac(Analysis):
    """`sidebands[K]` is the gain from the source at `input_hz` to the output at `input_hz` + K f0."""

    source: str
    output: str
    input_hz: Reals = field(repr=False)
    sidebands: dict[int, Phasors] = field(repr=False)


def read_pac(state: SteadyState) -> Pac:
    data = state.data["pac"]
    return Pac(state, data, data["source"], data["output"], reals(data["input_hz"]), _sidebands(data["sidebands"]))


@dataclass(frozen=True, eq=False)
class Pxf(Analysis):
    """`sources[NAME][K]` is the gain from that source at `output_hz` + K f0 to the output at `output_hz`."""

    output: str
    output_hz: Reals = field(repr=False)
    sources: dict[str, dict[int, Phasors]] = field(repr=False)


def read_pxf(state: SteadyState) -> Pxf:
    data = state.data["pxf"]
    return Pxf(state, data, data["output"], reals(data["output_hz"]),
               {name: _sidebands(gains) for name, gains in data["sources"].items()})


@dataclass(frozen=True, eq=False)
class LoopGain(Analysis):
    """In sideband 0, and positive at DC for negative feedback. A margin is None if the gain does not cross."""

    phase_margin_deg: float | None
    gain_margin_db: float | None
    frequencies_hz: Reals = field(repr=False)
    gain: Phasors = field(repr=False)


def read_loop_gain(state: SteadyState) -> LoopGain:
    data = state.data["loop_gain"]
    return LoopGain(state, data, data["phase_margin_deg"], data["gain_margin_db"], reals(data["frequencies_hz"]),
                    phasors(data["gain"]))


@dataclass(frozen=True, eq=False)
class Linearity(Analysis):
    """A compression point or an intercept, at the input."""

    amplitude: float
    """The peak of one tone, in the source's unit."""
    error: float
    gain: float
    """For small signals, from `input_hz` to `output_hz`."""
    input_hz: float
    output_hz: float
    amplitudes: Reals = field(repr=False)
    """Those that were solved."""
    values: Reals = field(repr=False)
    """At each, the gain in dB, or the intercept seen there."""


def read_linearity(state: SteadyState, name: str) -> Linearity:
    data = state.data["linearity"]
    details = data[name]
    unit = "v" if f"{name}_v" in data else "a"
    points = details.get("sweep", [])
    return Linearity(state, data, data[f"{name}_{unit}"], data[f"{name}_error_{unit}"], details["gain"],
                     details["input_hz"], details["output_hz"], reals([point[0] for point in points]),
                     reals([point[1] for point in points]))


@dataclass(frozen=True, eq=False)
class Locking(Analysis):
    """The frequencies of an injected sine to which an oscillator locks."""

    from_hz: float
    to_hz: float
    width_hz: float
    error_hz: float
    phases_deg: Reals = field(repr=False)
    """Of each locked state that was solved."""
    frequencies_hz: Reals = field(repr=False)


def read_locking(state: SteadyState) -> Locking:
    data = state.data["locking"]
    return Locking(state, data, data["from_hz"], data["to_hz"], data["width_hz"], data["error_hz"],
                   reals(data["phases_deg"]), reals(data["frequencies_hz"]))
