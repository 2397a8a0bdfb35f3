"""Read some rows of a cached night by memory map, without loading the rest."""

import math
import mmap
import struct
import zipfile
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from skleep._base.types import Array

# A member's header in a zip file ends with the lengths of its name and of its extra field.
_MEMBER_HEADER = struct.Struct("<26x2H")


class MappedEntry(NamedTuple):
    """Where the features lie in a file from `numpy.savez`, which does not compress."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype

    @classmethod
    def of(cls, path: Path) -> Self:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            file.seek(archive.getinfo("features.npy").header_offset)
            file.seek(sum(_MEMBER_HEADER.unpack(file.read(_MEMBER_HEADER.size))), 1)
            np.lib.format.read_magic(file)
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
            return cls(path, file.tell(), shape, dtype)

    @classmethod
    def written(cls, path: Path, features: Array) -> Self:
        np.savez(path, features=features)
        return cls.of(path)

    def read(self, first: int, stop: int) -> Array:
        """The map is closed again, or the pages of every night would add up in this process."""
        row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        start, size = self.offset + first * row_bytes, (stop - first) * row_bytes
        skipped = start % mmap.ALLOCATIONGRANULARITY
        # Not `numpy.memmap`, which takes longer to open than a small network takes for an epoch.
        with (
            self.path.open("rb", buffering=0) as file,
            mmap.mmap(
                file.fileno(), skipped + size, access=mmap.ACCESS_READ, offset=start - skipped
            ) as pages,
        ):
            values = np.frombuffer(pages, self.dtype, offset=skipped).copy()
        return values.reshape(-1, *self.shape[1:])
