"""One channel's epochs cut into windows, with the intermediates that families share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeVar

from numpy.lib.stride_tricks import sliding_window_view

from skleep._base.bands import Bands
from skleep._base.types import Array

T = TypeVar("T")

# Named features, each of shape (epochs, timesteps).
Columns: TypeAlias = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Windows:
    """The input of every feature family. Lengths are in samples."""

    padded: Array
    margin: int
    sfreq: float
    kind: str
    length: int
    step: int
    bands: Bands
    decomposition: str
    # The 2 s segments that hold an artefact, as (epochs, segments).
    bad: Array | None = None
    _shared: dict[Callable[..., object], object] = field(default_factory=dict, init=False)

    @property
    def epochs(self) -> Array:
        """The signal without its margin, of shape (epochs, times)."""
        return self.padded[:, self.margin : self.padded.shape[1] - self.margin]

    @property
    def data(self) -> Array:
        """A view of shape (epochs, timesteps, length)."""
        return self.cut(self.epochs)

    @property
    def n_windows(self) -> int:
        return (self.padded.shape[1] - 2 * self.margin - self.length) // self.step + 1

    def cut(self, series: Array) -> Array:
        """Window the last axis of anything sampled like the epochs."""
        return sliding_window_view(series, self.length, axis=-1)[..., :: self.step, :]

    def over(self, padded: Array, margin: int = 0) -> "Windows":
        """Return the same windows on another signal, such as one band of this one."""
        return replace(self, padded=padded, margin=margin)

    def shared(self, function: Callable[["Windows"], T]) -> T:
        """Return `function(self)`, computed once however many families ask."""
        if function not in self._shared:
            self._shared[function] = function(self)
        return self._shared[function]  # type: ignore[return-value]


def prefixed(prefix: str, columns: Columns) -> Columns:
    return {f"{prefix}_{name}": values for name, values in columns.items()}


def pick(columns: Columns, names: str) -> Columns:
    """Return the columns named in a space-separated list, in that order."""
    return {name: columns[name] for name in names.split()}
