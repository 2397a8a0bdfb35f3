"""Zero-phase IIR filtering of many epochs at once."""

from functools import lru_cache

import numba
import numpy as np
from scipy import signal

from skleep._base.threads import for_chunks
from skleep._base.types import Array

# A recursive filter cannot be vectorised along time, so this many epochs run side by side.
_LANES = 32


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
    steady = signal.sosfilt_zi(sos)

    def run(chunk: slice) -> None:
        _filter_rows(np.ascontiguousarray(rows[chunk], out.dtype), sos, steady, out[chunk])

    for_chunks(run, len(rows), _LANES)
    return out.reshape(x.shape)


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _filter_rows(rows: Array, sos: Array, steady: Array, out: Array) -> None:
    lanes, n_times = rows.shape
    work = np.empty((n_times, lanes))
    for time in range(n_times):
        for lane in range(lanes):
            work[time, lane] = rows[lane, time]
    _sweep(work, sos, steady, 0, n_times, 1)
    _sweep(work, sos, steady, n_times - 1, -1, -1)
    for time in range(n_times):
        for lane in range(lanes):
            out[lane, time] = work[time, lane]


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _sweep(work: Array, sos: Array, steady: Array, first: int, stop: int, step: int) -> None:
    lanes = work.shape[1]
    near = steady[:, :1] * work[first]
    far = steady[:, 1:] * work[first]
    for time in range(first, stop, step):
        for section in range(len(sos)):
            b0, b1, b2 = sos[section, 0], sos[section, 1], sos[section, 2]
            a1, a2 = sos[section, 4], sos[section, 5]
            for lane in range(lanes):
                given = work[time, lane]
                result = b0 * given + near[section, lane]
                near[section, lane] = b1 * given - a1 * result + far[section, lane]
                far[section, lane] = b2 * given - a2 * result
                work[time, lane] = result
