"""From the program's JSON and raw files to NumPy's arrays."""
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

Json = dict[str, Any]
Reals = npt.NDArray[np.float64]
Phasors = npt.NDArray[np.complex128]


def reals(values: list[float | None]) -> Reals:
    """JSON's null, a number with no bound, becomes NaN."""
    return np.array(values, dtype=np.float64)


def optional_reals(data: Json, key: str) -> Reals | None:
    return reals(data[key]) if key in data else None


def phasors(pairs: list[list[float]]) -> Phasors:
    return np.array(pairs, dtype=np.float64).reshape(-1).view(np.complex128)


def read_raw(path: Path) -> dict[str, Reals]:
    """The vectors of a binary raw file with one real plot, the axis first. Empty if there is no such file."""
    if not path.is_file():
        return {}
    header, is_binary, body = path.read_bytes().partition(b"\nBinary:\n")
    if not is_binary:
        return {}
    lines = header.decode(errors="replace").rpartition("\nVariables:\n")[2].split("\n")
    names = [line.split("\t")[2] for line in lines]
    columns = np.frombuffer(body, dtype=np.float64).reshape(-1, len(names)).T.copy()
    return dict(zip(names, columns))
