"""A sweep's results."""
import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arrays import Json

Column = npt.NDArray[Any]

_TEXT_COLUMNS = {"status", "message", "output", "noise_output", "verification", "corner"}


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """One row for each point, with the columns of the sweep's CSV file. The last axis varies fastest.

    `table["frequency_hz"]` is a column. A number that a point lacks, as a failed one does, is NaN.
    `pandas.DataFrame(table.columns)` makes a data frame.
    """

    columns: dict[str, Column]
    axes: list[str]
    """The names of the columns that were swept."""
    data: Json
    """The whole JSON of the sweep."""

    def __getitem__(self, name: str) -> Column:
        for key in (name, name.lower()):
            if key in self.columns:
                return self.columns[key]
        raise KeyError(f"there is no column {name}, but {', '.join(self.columns)}")

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name.lower() in self.columns

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"Table({len(self)} points over {', '.join(self.axes)}; columns {', '.join(self.columns)})"

    @property
    def points(self) -> list[Json]:
        """The JSON of each point."""
        return list(self.data["sweep"])

    @property
    def converged(self) -> npt.NDArray[np.bool_]:
        return np.array([point["status"] == "converged" for point in self.points], dtype=np.bool_)

    def grid(self, name: str) -> Column:
        """The column with one dimension for each axis."""
        shape = [len(np.unique(self.columns[axis])) for axis in self.axes]
        if np.prod(shape) != len(self):
            raise ValueError("an axis has a value twice, so the points make no grid")
        return self[name].reshape(shape)


def _unguarded(cell: str) -> str:
    """The file has an apostrophe before text that a spreadsheet would take for a formula."""
    return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@", "' ") else cell


def _column_of(name: str, cells: list[str]) -> Column:
    if name not in _TEXT_COLUMNS:
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    return np.array([_unguarded(cell) for cell in cells], dtype=np.str_)


def read_table(data: Json, path: Path) -> Table:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        header, *rows = csv.reader(file)
    names = [_unguarded(name) for name in header]
    columns = {name: _column_of(name, [row[k] for row in rows]) for k, name in enumerate(names)}
    return Table(columns, names[:len(data["sweep"][0]["values"])], data)
