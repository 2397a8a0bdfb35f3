"""Zero-phase IIR filtering of many epochs at once."""

from functools import lru_cache

import numba
import numpy as np
from scipy import signal

from skleep._base.threads import for_chunks
from skleep._base.types import Array

# A recursive filter cannot be vectorised along time, so this many epochs run side by side.
_LANES = 16


@lru_cache(maxsize=64)
def butterworth(low: float | None, high: float | None, sfreq: float, order: int = 4) -> Array:
    """Design a band-pass, or a high- or low-pass where one edge is None."""
    if low and high:
        return signal.butter(order, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.butter(
        order, low or high, "highpass" if low else "lowpass", fs=sfreq, output="sos"
    )


def zero_phase(x: Array, sos: Array) -> Array:
    """Filter the last axis forward and back, as `scipy.signal.sosfiltfilt` with no padding."""
    rows = x.reshape(-1, x.shape[-1])
    out = np.empty(rows.shape, np.float32 if x.dtype == np.float32 else float)

    def run(chunk: slice) -> None:
        _filter_rows(np.require(rows[chunk], out.dtype, ["C", "W"]), sos, out[chunk])

    for_chunks(run, len(rows), _LANES)
    return out.reshape(x.shape)


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _filter_rows(rows: Array, sos: Array, out: Array) -> None:
    """Each pass filters the departure from its first sample, as if that had always been there."""
    lanes, n_times = rows.shape
    gain = np.prod(sos[:, :3].sum(1) / sos[:, 3:].sum(1))
    # Time runs down these, after two rows of zeros that stand for the past.
    one, other = np.zeros((n_times + 2, _LANES)), np.zeros((n_times + 2, _LANES))
    for time in range(n_times):
        for lane in range(lanes):
            one[time + 2, lane] = np.float64(rows[lane, time]) - rows[lane, 0]
    forward, spare = _cascade(one, other, sos)
    end = forward[-1].copy()
    for time in range(n_times):
        source, target = forward[n_times + 1 - time], spare[time + 2]
        for lane in range(lanes):
            target[lane] = source[lane] - end[lane]
    backward, _ = _cascade(spare, forward, sos)
    level = gain * (end[:lanes] + gain * rows[:, 0])
    for time in range(n_times):
        for lane in range(lanes):
            out[lane, time] = backward[n_times + 1 - time, lane] + level[lane]


@numba.njit(cache=True, nogil=True)
def _cascade(given: Array, spare: Array, sos: Array) -> tuple[Array, Array]:
    """Return the filtered signal and the free buffer."""
    for section in sos:
        _biquad(given.ravel(), spare.ravel(), section)
        given, spare = spare, given
    return given, spare


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _biquad(x: Array, y: Array, section: Array) -> None:
    """One flat loop whose recursion reaches a constant distance back, which LLVM vectorises."""
    b0, b1, b2, _, a1, a2 = section
    for i in range(len(x) - 2 * _LANES):
        drive = b0 * x[i + 2 * _LANES] + b1 * x[i + _LANES] + b2 * x[i]
        y[i + 2 * _LANES] = drive - a2 * y[i] - a1 * y[i + _LANES]
