"""One exception for each status of the program."""
from ._arrays import Json
from ._steady_state import SteadyState


class NgpssWarning(UserWarning):
    """A warning that comes with a result."""


class Error(Exception):
    """An analysis gave no result. The text names the cause."""

    status = "simulator_error"

    def __init__(self, message: str, data: Json | None = None, steady_state: SteadyState | None = None) -> None:
        super().__init__(message)
        self.data = data or {}
        """The program's JSON."""
        self.steady_state = steady_state
        """The orbit, if only a further analysis failed; or the best so far, if the time limit ended the run."""


class BadInput(Error, ValueError):
    """The deck or an argument is wrong."""

    status = "bad_input"


class Unsupported(Error):
    """A device or a request that ngpss cannot handle."""

    status = "unsupported"


class NoOscillation(Error):
    """The circuit comes to rest, or runs away."""

    status = "no_oscillation"


class NotPeriodic(Error):
    """The circuit has no stable periodic state."""

    status = "not_periodic"


class NotConverged(Error):
    """The solver did not reach the accuracy, or was stopped."""

    status = "not_converged"


class SimulatorError(Error):
    """ngspice crashed, or the program could not be run."""


def error_for(data: Json, steady_state: SteadyState | None = None) -> Error:
    kinds: list[type[Error]] = [BadInput, Unsupported, NoOscillation, NotPeriodic, NotConverged]
    kind = next((kind for kind in kinds if kind.status == data["status"]), SimulatorError)
    return kind(data["message"], data, steady_state)
