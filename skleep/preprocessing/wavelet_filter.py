"""Band filtering by wavelet packets (Najdi 2018, section 4.2.1)."""

import numpy as np
import pywt

from skleep._base.types import Array

# A packet that straddles an edge is split until it is this narrow, relative to that edge.
_LOW_EDGE_SHARE, _HIGH_EDGE_SHARE = 1 / 2, 1 / 32


def wavelet_band(x: Array, low: float, high: float, sfreq: float, wavelet: str) -> Array:
    """Rebuild the last axis from the packets whose centres lie between `low` and `high` Hz."""

    def keep(packet: Array, first: float, last: float) -> Array:
        """`first` is the frequency at the start of this packet's spectrum, which may be its top."""
        bottom, top = sorted((first, last))
        edges = ((low, _LOW_EDGE_SHARE), (high, _HIGH_EDGE_SHARE))
        middle = (bottom + top) / 2
        if not any(bottom < edge < top and top - bottom > share * edge for edge, share in edges):
            return packet if low <= middle <= high else np.zeros_like(packet)
        approximation, detail = pywt.dwt(packet, wavelet, "symmetric")
        # Halving the rate turns the upper half's spectrum around.
        halves = keep(approximation, first, middle), keep(detail, last, middle)
        return pywt.idwt(*halves, wavelet, "symmetric")[..., : packet.shape[-1]]

    return keep(np.array(x), 0, sfreq / 2)
