"""A deck with its settings, and the analyses of it."""
import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ._arrays import Json, Reals, read_raw
from ._errors import BadInput, error_for
from ._flags import Band, PathLike, Value, Values, assignments, flags_of, joined, text_of
from ._noise import DrivenNoise, PhaseNoise, read_driven_noise, read_phase_noise
from ._program import run_program, warn
from ._small_signal import (Linearity, Locking, LoopGain, Pac, Pxf, read_linearity, read_locking, read_loop_gain,
                            read_pac, read_pxf)
from ._steady_state import Analysis, SteadyState, read_steady_state
from ._table import Table, read_table


@dataclass(frozen=True, eq=False)
class Tuning(Analysis):
    """The value that meets a target. `steady_state` is the orbit there."""

    name: str
    value: float


@dataclass(frozen=True)
class Session:
    """A deck, and the settings that all its analyses share. Each is the program's flag of that name.

    A session is a value that holds no process and no state, so threads may share it. The deck is read anew for each
    analysis. Each takes an earlier result's steady state as `start`, and then skips the start-up. All raise a kind
    of `ngpss.Error` if there is no result, and issue the result's warnings as `NgpssWarning`.
    """

    deck: PathLike
    _: dataclasses.KW_ONLY
    params: Mapping[str, Value] = field(default_factory=dict)
    """New values of the deck's `.param`s."""
    alter: Mapping[str, Value] = field(default_factory=dict)
    """New values of sources and devices: {"vdd": 1.7, "m1[w]": "4u"}."""
    temp: Value | None = None
    corner: str | None = None
    seed: int | None = None
    compat: str | None = None
    verilog_a: Sequence[PathLike] | PathLike = ()
    node: str | None = None
    """The output: "out", a pair such as "outp,outn", or "i(vdd)"."""
    save: Sequence[str] | str | None = None
    probe: Sequence[str] | str | None = None
    """Devices whose currents and power are wanted."""
    load: Sequence[str] | str | None = None
    """Likewise, and the efficiency into them."""
    measure: Mapping[str, str] = field(default_factory=dict)
    """Further `.meas tran` cards, by name: {"ripple": "pp v(out)"}."""
    harmonics: int | None = None
    accuracy: Value | None = None
    time_limit: Value | None = None
    """In seconds."""
    output: PathLike | None = None
    """A folder in which the latest analysis leaves its files and its report. By default none are kept."""
    flags: Sequence[str] = ()
    """Any further words for the command line: ["--tstab", "1u"]."""

    def at(self, *, params: Mapping[str, Value] | None = None, alter: Mapping[str, Value] | None = None,
           temp: Value | None = None, corner: str | None = None, seed: int | None = None) -> "Session":
        """This session under other conditions. `params` and `alter` add to its own."""
        return dataclasses.replace(
            self, params={**self.params, **(params or {})}, alter={**self.alter, **(alter or {})},
            temp=self.temp if temp is None else temp, corner=self.corner if corner is None else corner,
            seed=self.seed if seed is None else seed)

    def pss(self, *, gains: bool = False, start: SteadyState | None = None) -> SteadyState:
        """The periodic steady state. `gains` adds an oscillator's df/dV of each source."""
        return self._solve(flags_of(gains=gains), start)[0]

    def pnoise(self, *, offsets: Band | None = None, per_decade: int | None = None, spot: Values | None = None,
               harmonic: int | None = None, jitter_band: Band | None = None, jitter_cycles: int | None = None,
               start: SteadyState | None = None) -> PhaseNoise:
        """An oscillator's phase noise, amplitude noise and jitter."""
        state, sensitivities = self._solve(flags_of(
            pnoise=True, offsets=joined(offsets, ":"), per_decade=per_decade, spot=joined(spot),
            noise_harmonic=harmonic, jitter_band=joined(jitter_band, ":"), jitter_cycles=jitter_cycles), start)
        if state.is_driven:
            raise BadInput("the circuit is driven, so its noise comes from driven_noise()", state.data, state)
        return read_phase_noise(state, sensitivities)

    def driven_noise(self, freqs: Values | None = None, *, spot: Value | None = None, input: str | None = None,
                     input_resistor: str | None = None, input_sideband: int | None = None,
                     sample_at: Value | None = None, edge: Literal["rise", "fall"] | None = None,
                     level: Value | None = None, jitter_band: Band | None = None,
                     start: SteadyState | None = None) -> DrivenNoise:
        """A driven circuit's output noise.

        `input` names a source to refer it to, and `input_resistor` gives the noise figure. `sample_at` adds the noise
        of samples at that time of each period. `edge` adds the jitter of the output's crossings of `level`.
        """
        if level is not None and edge is None:
            raise BadInput("level needs edge")
        state = self._solve(flags_of(
            pnoise=True, freqs=joined(freqs), spot=spot, input=input, input_resistor=input_resistor,
            input_sideband=input_sideband, sample_at=sample_at, jitter_band=joined(jitter_band, ":"),
            edge=edge if level is None else f"{edge}={text_of(level)}"), start)[0]
        if not state.is_driven:
            raise BadInput("the circuit is an oscillator, so its noise comes from pnoise()", state.data, state)
        return read_driven_noise(state)

    def pac(self, source: str, freqs: Values | None = None, *, sidebands: int | None = None,
            start: SteadyState | None = None) -> Pac:
        """Periodic AC: from the source at each frequency to each sideband of the output."""
        return read_pac(self._solve(flags_of(pac=source, freqs=joined(freqs), sidebands=sidebands), start)[0])

    def pxf(self, freqs: Values | None = None, *, sidebands: int | None = None,
            start: SteadyState | None = None) -> Pxf:
        """Periodic transfer functions: from each sideband of each source to the output at each frequency."""
        return read_pxf(self._solve(flags_of(pxf=True, freqs=joined(freqs), sidebands=sidebands), start)[0])

    def loop_gain(self, source: str, freqs: Values | None = None, *, start: SteadyState | None = None) -> LoopGain:
        """The gain and margins of the loop in which this voltage source lies in series."""
        return read_loop_gain(self._solve(flags_of(loop_gain=source, freqs=joined(freqs)), start)[0])

    def compression(self, source: str, *, output_sideband: int | None = None,
                    start: SteadyState | None = None) -> Linearity:
        """The amplitude of this sine at which the gain is 1 dB down."""
        state = self._solve(flags_of(compression=source, output_sideband=output_sideband), start)[0]
        return read_linearity(state, "compression")

    def ip3(self, source: str, spacing: Value, *, output_sideband: int | None = None,
            start: SteadyState | None = None) -> Linearity:
        """The input's third-order intercept, with a second tone `spacing` hertz from this sine."""
        state = self._solve(flags_of(ip3=source, spacing=spacing, output_sideband=output_sideband), start)[0]
        return read_linearity(state, "ip3")

    def lock(self, source: str, amplitude: Value, *, ratio: int | tuple[int, int] | None = None,
             start: SteadyState | None = None) -> Locking:
        """An oscillator's locking range, for a sine of this peak at `ratio` times its frequency: M, or (M, N)."""
        flags = flags_of(lock=f"{source}={text_of(amplitude)}", lock_ratio=joined(ratio, "/"))
        return read_locking(self._solve(flags, start)[0])

    def tune(self, name: str, target: Value, *, within: Band | None = None, measure: str | None = None) -> Tuning:
        """The value of a parameter or device at which the frequency, or the `.meas` card `measure`, is `target`."""
        state = self._solve(flags_of(tune=name if within is None else f"{name}={joined(within, ':')}",
                                     target=target if measure is None else f"{measure}={text_of(target)}"), None)[0]
        return Tuning(state, state.data["tune"], state.data["tune"]["name"], state.data["tune"]["value"])

    def sweep(self, axes: Mapping[str, Values] | None = None, *, monte_carlo: int | None = None, pnoise: bool = False,
              spot: Values | None = None, jobs: int | None = None, flags: Sequence[str] = ()) -> Table:
        """Every combination of the axes' values: {"corner": ["tt", "ss"], "vtune": numpy.linspace(0, 1.8, 10)}.

        `monte_carlo` adds an outermost axis of that many seeds. A point that fails is a row of NaN, with a warning.
        Only a sweep in which all fail raises an error.
        """
        if not axes and monte_carlo is None:
            raise BadInput("a sweep needs an axis, or monte_carlo")
        own = flags_of(monte_carlo=monte_carlo, pnoise=pnoise, spot=joined(spot), jobs=jobs)
        with self._run([*assignments("sweep", axes or {}), *own, *_words(flags)], None) as (data, stem):
            table = Path(f"{stem}.sweep.csv")
            if all(point["status"] != "converged" for point in data.get("sweep", [])) or not table.is_file():
                raise error_for(data)
            warn(data["warnings"] + ([] if data["status"] == "converged" else [data["message"]]))
            return read_table(data, table)

    def _solve(self, flags: list[str], start: SteadyState | None) -> tuple[SteadyState, dict[str, Reals]]:
        with self._run(flags, start) as (data, stem):
            warn(data["warnings"])
            if data["status"] != "converged":
                has_orbit = data.get("provisional") or "failed_analysis" in data
                files = Path(f"{stem}.failed") if Path(f"{stem}.failed.json").is_file() else stem
                raise error_for(data, read_steady_state(data, files) if has_orbit else None)
            if "sweep" in data:
                raise BadInput("the session's flags ask for a sweep; call sweep()", data)
            return read_steady_state(data, stem), read_raw(Path(f"{stem}.ppv.raw"))

    @contextlib.contextmanager
    def _run(self, flags: list[str], start: SteadyState | None) -> Iterator[tuple[Json, Path]]:
        """The JSON, and the path of the run's files up to their endings."""
        # A deck named "compare" or "-x" must not be read as a command or a flag.
        deck = os.path.join(os.curdir, self.deck)
        with tempfile.TemporaryDirectory(prefix="ngpss-") as scratch:
            folder = Path(self.output or scratch)
            if start is not None and start.orbit_file is not None:
                orbit = Path(scratch) / "start"
                orbit.write_bytes(start.orbit_file)
                flags = [*flags, f"--from={orbit}"]
            data = run_program([deck, f"--output={folder}", *self._settings(), *flags])
            yield data, folder / Path(deck).stem

    def _settings(self) -> list[str]:
        models = [self.verilog_a] if isinstance(self.verilog_a, (str, os.PathLike)) else self.verilog_a
        return [*assignments("param", self.params), *assignments("alter", self.alter),
                *(f"--verilog-a={os.fspath(path)}" for path in models),
                *(f"--measure={name} {card}" for name, card in self.measure.items()),
                *flags_of(probe=joined(self.probe), load=joined(self.load)),
                *flags_of(temp=self.temp, corner=self.corner, seed=self.seed, compat=self.compat, node=self.node,
                          save=joined(self.save), harmonics=self.harmonics, accuracy=self.accuracy,
                          time_limit=self.time_limit, no_report=self.output is None),
                *_words(self.flags)]


def _words(flags: Sequence[str]) -> list[str]:
    if isinstance(flags, str):
        raise BadInput(f"flags is a list of words, such as {flags.split()}")
    return list(flags)
