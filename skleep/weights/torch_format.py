"""Read the tensors of a file that PyTorch wrote before version 1.6, without importing torch.

Such a file is five pickles and then the raw storages. Only files whose hash is pinned get here,
and even so the pickles can name nothing but a tensor.
"""

import io
import pickle
from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skleep._base.types import Array

# A magic number, the version of the format, and the sizes of the machine's integers.
_HEADER_PICKLES = 3
_FLOAT = np.dtype("<f4")


class _Tensor(NamedTuple):
    storage: str
    offset: int
    shape: tuple[int, ...]
    # In elements.
    strides: tuple[int, ...]


class _TensorUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        known = {
            "collections.OrderedDict": OrderedDict,
            "torch.FloatStorage": _FLOAT,
            "torch._utils._rebuild_tensor_v2": lambda *fields: _Tensor(*fields[:4]),
        }
        if f"{module}.{name}" not in known:
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a float32 tensor")
        return known[f"{module}.{name}"]

    def persistent_load(self, pid: Any) -> str:
        _, _, key, *_ = pid
        return key


def read_tensors(content: bytes) -> dict[str, Array]:
    """Return the arrays of a saved `state_dict`, by name."""
    stream = io.BytesIO(content)
    *_, tensors, keys = (_TensorUnpickler(stream).load() for _ in range(_HEADER_PICKLES + 2))
    storages = {}
    for key in keys:
        count = int.from_bytes(stream.read(8), "little")
        storages[key] = np.frombuffer(stream.read(count * _FLOAT.itemsize), _FLOAT)
    return {
        name: as_strided(
            storages[storage][offset:], shape, [_FLOAT.itemsize * step for step in strides]
        ).astype(np.float32, order="C")
        for name, (storage, offset, shape, strides) in tensors.items()
    }
