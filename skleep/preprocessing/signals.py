"""The signal that flows between steps."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep._base.types import Array

ARTIFACTS = (
    "overflow",
    "flat_line",
    "signal_loss",
    "power_line",
    "high_frequency",
    "ecg",
    "low_frequency",
    "muscle",
)
SEGMENT_SECONDS = 2
_PER_EPOCH = ("padded", "limits", "artifacts", "usable", "index")
_ARRAY_METHODS = frozenset(
    [
        "T",
        "astype",
        "clip",
        "copy",
        "max",
        "mean",
        "min",
        "ravel",
        "reshape",
        "size",
        "squeeze",
        "std",
        "sum",
        "swapaxes",
        "transpose",
        "var",
    ]
)


def _arithmetic(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: "EpochSignals", other: Any) -> Any:
        return self._combined(other, (lambda a, b: operation(b, a)) if reflected else operation)

    return method


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    return lambda self, other: operation(np.asarray(self), np.asarray(other))


def _holds_samples(other: Any) -> bool:
    return isinstance(other, int | float | np.number | np.ndarray | EpochSignals)


@dataclass(frozen=True, eq=False, repr=False)
class EpochSignals:
    """Epochs in microvolts, as an array-like of shape (epochs, channels, times).

    ``np.asarray`` gives the epochs without their margin. Arithmetic, as in ``signals / 100``,
    gives EpochSignals again, with the margin if the other side is the same all along an epoch.
    So does choosing epochs, by a slice, a list or a mask. Any other index, ``<`` and ``>``,
    NumPy's functions, and methods such as ``mean`` and ``reshape`` give plain arrays.

    Each parameter is kept as an attribute that cannot be set; `dataclasses.replace` makes a
    changed copy.

    Parameters
    ----------
    padded : ndarray of shape (epochs, channels, margin + times + margin)
        The epochs with the signal either side, so that filters have no edge effects.
    sfreq : float
        The sampling rate, in Hz.
    ch_names : tuple of str
        The name of each channel.
    ch_types : tuple of str
        The type of each channel, such as "eeg", "eog", "emg" or "ecg".
    margin : int, default=0
        The samples on each side of an epoch in `padded`.
    limits : ndarray of shape (epochs, channels, 2), default=None
        The lowest and highest microvolts that the recorder could store; infinite if not known.
    artifacts : ndarray of bool of shape (epochs, channels, segments, 8), default=None
        What each of `ArtifactDetector`'s rules found in each 2 s segment, in the order of its
        parameters, from overflow to muscle.
    usable : ndarray of bool of shape (epochs, channels), default=None
        Where few enough segments hold an artefact.
    index : pandas.Index, default=None
        The row labels of the epoch table, for features that come out as a DataFrame.

    See Also
    --------
    EDFEpocher : Makes them from an epoch table.
    ArtifactDetector : Fills in `artifacts` and `usable`.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import EpochSignals
    >>> signals = EpochSignals(np.zeros((4, 1, 3200)), 100, ("C4-M1",), ("eeg",), margin=100)
    >>> 2 * signals[:3]
    <EpochSignals (3, 1, 3000) at 100 Hz: C4-M1>
    >>> np.asarray(signals).shape, signals.with_margin(50).shape
    ((4, 1, 3000), (4, 1, 3100))
    """

    padded: Array
    sfreq: float
    ch_names: tuple[str, ...]
    ch_types: tuple[str, ...]
    margin: int = 0
    limits: Array | None = None
    artifacts: Array | None = None
    usable: Array | None = None
    index: Any = None

    ndim = 3

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of epochs, of channels, and of samples in an epoch without its margin."""
        n_epochs, n_channels, n_padded = self.padded.shape
        return n_epochs, n_channels, n_padded - 2 * self.margin

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the samples."""
        return self.padded.dtype

    def with_margin(self, margin: int) -> Array:
        """Return the epochs with some samples either side, mirrored where none are held.

        Parameters
        ----------
        margin : int
            The samples wanted on each side.

        Returns
        -------
        ndarray of shape (epochs, channels, margin + times + margin)
            Microvolts. It is a view of `padded` unless something had to be mirrored.
        """
        spare = self.margin - margin
        if spare >= 0:
            return self.padded[..., spare : self.padded.shape[-1] - spare]
        return np.pad(self.padded, [(0, 0), (0, 0), (-spare, -spare)], mode="reflect")

    def __len__(self) -> int:
        return len(self.padded)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.with_margin(0), dtype=dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        """Choosing epochs gives EpochSignals; any other index gives a plain array."""
        rows = key[0] if isinstance(key, tuple) and key[1:] == (...,) else key
        chooses_epochs = isinstance(rows, slice | EllipsisType) or (
            not isinstance(rows, tuple) and np.ndim(rows) == 1
        )
        if not chooses_epochs:
            return np.asarray(self)[rows]
        held = (name for name in _PER_EPOCH if getattr(self, name) is not None)
        return replace(self, **{name: getattr(self, name)[rows] for name in held})

    def __getattr__(self, name: str) -> Any:
        if name in _ARRAY_METHODS:
            return getattr(np.asarray(self), name)
        raise AttributeError(f"EpochSignals has no {name!r}. np.asarray(signals) is a plain array.")

    def _combined(self, other: Any, operation: Callable[[Any, Any], Any]) -> Any:
        if isinstance(other, EpochSignals):
            if other.sfreq != self.sfreq:
                raise InputError(
                    f"The signals have {self.sfreq:g} and {other.sfreq:g} Hz. Resample one."
                )
            margin = min(self.margin, other.margin)
            other = other.with_margin(margin)
        else:
            margin = self.margin if np.shape(other)[-1:] in ((), (1,)) else 0
        samples = operation(self.with_margin(margin), other)
        if samples.shape[:-1] != self.shape[:-1]:
            return samples[..., margin : samples.shape[-1] - margin]
        # The recorder's limits do not apply to the new values.
        return replace(self, padded=samples, margin=margin, limits=None)

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, reflected=True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, reflected=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, reflected=True)
    __pow__ = _arithmetic(operator.pow)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __eq__(self, other: Any) -> Any:
        return np.asarray(self) == np.asarray(other) if _holds_samples(other) else NotImplemented

    def __ne__(self, other: Any) -> Any:
        return np.asarray(self) != np.asarray(other) if _holds_samples(other) else NotImplemented

    __hash__ = object.__hash__

    def __neg__(self) -> "EpochSignals":
        return self * -1

    def __abs__(self) -> "EpochSignals":
        return replace(self, padded=np.abs(self.padded), limits=None)

    def __repr__(self) -> str:
        return f"<EpochSignals {self.shape} at {self.sfreq:g} Hz: {', '.join(self.ch_names)}>"
