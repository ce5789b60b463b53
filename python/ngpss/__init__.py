"""Periodic steady state, noise and small signals of SPICE decks.

    import ngpss

    session = ngpss.Session(ngpss.CIRCUITS / "vco.cir", node="outp,outn")
    print(session.pss().frequency_hz, session.pnoise(spot=1e6).spot_dbc_hz)

Each analysis runs the program `ngpss` as a child process, so a crash inside ngspice is an exception here.
"""
from ._errors import (BadInput, Error, NgpssWarning, NoOscillation, NotConverged, NotPeriodic, SimulatorError,
                      Unsupported)
from ._noise import Contributor, DrivenNoise, Jitter, PhaseNoise, SampledNoise
from ._places import CIRCUITS
from ._session import Session, Tuning
from ._small_signal import Linearity, Locking, LoopGain, Pac, Pxf
from ._steady_state import Signal, SteadyState
from ._table import Table

__all__ = ["CIRCUITS", "BadInput", "Contributor", "DrivenNoise", "Error", "Jitter", "Linearity", "Locking", "LoopGain",
           "NgpssWarning", "NoOscillation", "NotConverged", "NotPeriodic", "Pac", "PhaseNoise", "Pxf", "SampledNoise",
           "Session", "Signal", "SimulatorError", "SteadyState", "Table", "Tuning", "Unsupported"]
