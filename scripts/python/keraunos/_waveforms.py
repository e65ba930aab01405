"""Plot files and listings as arrays."""

import csv
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._program import PathLike, command

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Waveforms:
    """`waveforms["v(TOP)"]` is one channel."""

    #: The times, or the frequencies of a scan.
    t: NDArray[np.float64] = field(repr=False)
    #: A column for each of `names` and `units`.
    data: NDArray[np.float64] = field(repr=False)
    names: list[str]
    units: list[str]
    #: What `keraunos read --json` prints.
    summary: dict[str, Any] = field(repr=False)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if (count := self.names.count(name)) != 1:
            raise KeyError(f"{count} channels are named {name}, among {', '.join(self.names)}")
        return self.data[:, self.names.index(name)]

    def frame(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.data, pandas.Index(self.t, name=self.summary["domain"]), self.names)


def read(file: PathLike, *, case: int | None = None) -> Waveforms:
    """Reads a `.pl4` file, or the printed rows of a listing. One that is cut off gives a warning."""
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "waveforms.csv")
        summary = command("read", file, to=table, case=case, quiet=True)
        with table.open(newline="", encoding="utf-8") as text:
            headings = next(csv.reader([text.readline()]))[1:]
            rows = (
                np.loadtxt(text, delimiter=",", ndmin=2)
                if summary["rows"]
                else np.empty((0, len(headings) + 1))
            )
    for notice in summary["notices"]:
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    split = [each[:-1].rsplit(" [", 1) if each.endswith("]") else [each, ""] for each in headings]
    return Waveforms(
        rows[:, 0], rows[:, 1:], [name for name, _ in split], [unit for _, unit in split], summary
    )
