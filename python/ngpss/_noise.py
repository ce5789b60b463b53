"""The noise of oscillators and of driven circuits."""
from dataclasses import dataclass, field

from ._arrays import Json, Reals, optional_reals, reals
from ._steady_state import Analysis, SteadyState, find_name


@dataclass(frozen=True, eq=False)
class Contributor:
    instance: str
    mechanism: str
    share: float
    """At the spot frequency or, of sampled noise, of the variance."""
    curve: Reals | None = field(repr=False)
    """In the unit of the whole's curve. Only the leading contributors have one."""


def _contributors(data: Json, curve: str) -> list[Contributor]:
    return [Contributor(part["instance"], part["mechanism"], part["share"], optional_reals(part, curve))
            for part in data["contributors"]]


@dataclass(frozen=True)
class Jitter:
    period_s: float
    cycle_to_cycle_s: float
    k_cycle_s: float
    cycles: int
    rms_s: float
    rms_rad: float
    band_hz: tuple[float, float]


@dataclass(frozen=True, eq=False)
class PhaseNoise(Analysis):
    """An oscillator's noise. The curves are single-sideband, at `offsets_hz`."""

    carrier_hz: float
    spot_hz: float
    spot_dbc_hz: float
    figure_of_merit_db: float | None
    linewidth_hz: float
    jitter: Jitter
    offsets_hz: Reals = field(repr=False)
    dbc_hz: Reals = field(repr=False)
    """L(f): all phase noise at the output."""
    ppv_dbc_hz: Reals = field(repr=False)
    amplitude_dbc_hz: Reals = field(repr=False)
    upper_dbc_hz: Reals = field(repr=False)
    lower_dbc_hz: Reals = field(repr=False)
    errors_db: Reals = field(repr=False)
    contributors: list[Contributor] = field(repr=False)
    missing: list[str] = field(repr=False)
    """Devices whose noise is left out."""
    sensitivities: dict[str, Reals] = field(repr=False)
    """"time", and "ppv(NODE)" and "isf(NODE)" against it."""

    def ppv(self, node: str) -> Reals:
        """The advance in time for a charge injected at the node, in s/C, at `sensitivities["time"]`."""
        return self.sensitivities[find_name(node, list(self.sensitivities), "ppv")]

    def isf(self, node: str) -> Reals:
        """The impulse sensitivity function, likewise."""
        return self.sensitivities[find_name(node, list(self.sensitivities), "isf")]


def read_phase_noise(state: SteadyState, sensitivities: dict[str, Reals]) -> PhaseNoise:
    data = state.data["pnoise"]
    jitter = data["jitter"]
    return PhaseNoise(
        state, data, carrier_hz=data["carrier_hz"], spot_hz=data["spot_hz"], spot_dbc_hz=data["spot_dbc_hz"],
        figure_of_merit_db=data.get("figure_of_merit_db"), linewidth_hz=data["linewidth_hz"],
        jitter=Jitter(jitter["period_s"], jitter["cycle_to_cycle_s"], jitter["k_cycle_s"], jitter["cycles"],
                      jitter["rms_s"], jitter["rms_rad"], (jitter["band_hz"][0], jitter["band_hz"][1])),
        offsets_hz=reals(data["offsets_hz"]), dbc_hz=reals(data["dbc_hz"]), ppv_dbc_hz=reals(data["ppv_dbc_hz"]),
        amplitude_dbc_hz=reals(data["amplitude_dbc_hz"]), upper_dbc_hz=reals(data["upper_dbc_hz"]),
        lower_dbc_hz=reals(data["lower_dbc_hz"]), errors_db=reals(data["errors_db"]),
        contributors=_contributors(data, "dbc_hz"), missing=data["missing"], sensitivities=sensitivities)


@dataclass(frozen=True, eq=False)
class SampledNoise:
    """The noise of the output's samples at one time of each period, or at its edges."""

    rms_v: float
    jitter_s: float | None
    """The RMS error of an edge's time."""
    times_s: Reals
    v2_per_hz: Reals = field(repr=False)
    dbc_hz: Reals | None = field(repr=False)
    """The edges' phase noise, with the frequencies as offsets."""
    contributors: list[Contributor] = field(repr=False)


@dataclass(frozen=True, eq=False)
class DrivenNoise(Analysis):
    """A driven circuit's output noise: one-sided, averaged over time, at `frequencies_hz`."""

    spot_hz: float
    spot_v2_per_hz: float
    sampled: SampledNoise | None
    frequencies_hz: Reals = field(repr=False)
    v2_per_hz: Reals = field(repr=False)
    errors_db: Reals = field(repr=False)
    input_density: Reals | None = field(repr=False)
    """Referred to the input, in V^2/Hz or A^2/Hz."""
    noise_figure_ssb_db: Reals | None = field(repr=False)
    noise_figure_dsb_db: Reals | None = field(repr=False)
    contributors: list[Contributor] = field(repr=False)
    missing: list[str] = field(repr=False)
    """Devices whose noise is left out."""


def _sampled(data: Json) -> SampledNoise:
    return SampledNoise(data["rms_v"], data.get("jitter_s"), reals(data["times_s"]), reals(data["v2_per_hz"]),
                        optional_reals(data, "dbc_hz"), _contributors(data, "v2_per_hz"))


def read_driven_noise(state: SteadyState) -> DrivenNoise:
    data = state.data["pnoise"]
    return DrivenNoise(
        state, data, spot_hz=data["spot_hz"], spot_v2_per_hz=data["spot_v2_per_hz"],
        sampled=_sampled(data["sampled"]) if "sampled" in data else None,
        frequencies_hz=reals(data["frequencies_hz"]), v2_per_hz=reals(data["v2_per_hz"]),
        errors_db=reals(data["errors_db"]),
        input_density=optional_reals(data, "input_v2_per_hz" if "input_v2_per_hz" in data else "input_a2_per_hz"),
        noise_figure_ssb_db=optional_reals(data, "noise_figure_ssb_db"),
        noise_figure_dsb_db=optional_reals(data, "noise_figure_dsb_db"),
        contributors=_contributors(data, "v2_per_hz"), missing=data["missing"])
