"""Prepare each night once, and keep it on disk for training to read windows from."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone

from skleep._base.disk_arrays import check_room
from skleep._base.parallel import parallel_map
from skleep._base.types import Array
from skleep.night.cache import NightCache
from skleep.night.cache_key import cache_key
from skleep.night.mapped_entry import MappedEntry
from skleep.night.signal.scaling import LARGEST_VALUE, Band, scaled
from skleep.preprocessing.epocher import EDFEpocher


@dataclass(frozen=True)
class Preparation:
    """From a night's rows to (epochs, channels, times), scaled by that night."""

    reader: EDFEpocher
    sfreq: float
    band: Band

    def __call__(self, night: pd.DataFrame) -> Array:
        signal = np.asarray(self.reader.transform(night))
        out = np.empty((len(night), *self.epoch_shape(night)), np.float32)
        for channel in range(signal.shape[1]):
            out[:, channel] = scaled(signal[:, channel], self.reader.sfreq, self.sfreq, self.band)
        return out.clip(-LARGEST_VALUE, LARGEST_VALUE, out=out)

    def epoch_shape(self, rows: pd.DataFrame) -> tuple[int, int]:
        read = round(float(rows["duration"].iloc[0]) * self.reader.sfreq)
        return len(self.reader.ch_names_), round(read * self.sfreq / self.reader.sfreq)

    def cache_in(self, folder: Path, max_bytes: float) -> NightCache:
        reader = self.reader
        identity = clone(reader), reader.ch_types_, reader.epoch_duration_, self.sfreq, self.band
        return NightCache(folder, max_bytes, cache_key(["signal", *identity]))

    def through(self, cache: NightCache | None) -> Callable[[pd.DataFrame], Array]:
        return self if cache is None else partial(cache.fetch, self)


@dataclass(frozen=True)
class StoredNight:
    """A prepared night on disk. It is small, so that it can be sent to a loader's workers."""

    entry: MappedEntry
    rows: pd.DataFrame
    prepare: Callable[[pd.DataFrame], Array]

    def read(self, first: int, stop: int) -> Array:
        try:
            return self.entry.read(first, stop)
        except FileNotFoundError:
            # Another process needed the room in a shared cache, or someone emptied it.
            return self.prepare(self.rows)[first:stop]


@contextmanager
def stored_nights(
    nights: list[pd.DataFrame],
    preparation: Preparation,
    cache: NightCache | None,
    n_jobs: int | None,
) -> Iterator[list[StoredNight]]:
    """Put the nights in the cache or, if that cannot hold them all, in a temporary folder."""
    n_values = sum(map(len, nights)) * math.prod(preparation.epoch_shape(nights[0]))
    size = n_values * np.dtype(np.float32).itemsize
    if cache is None or not cache.has_room_for(size, len(nights)):
        check_room(size)
        cache = None
    prepare, stored = preparation.through(cache), []
    with tempfile.TemporaryDirectory(prefix="skleep-") as folder:
        signals = parallel_map(prepare, nights, n_jobs, "Preparing nights")
        for number, (signal, rows) in enumerate(zip(signals, nights, strict=True)):
            # A recording in memory has no entry, nor has any where the cache cannot be written.
            entry = None if cache is None else cache.mapped(rows)
            if entry is None:
                entry = MappedEntry.written(Path(folder, f"{number}.npz"), signal)
            stored.append(StoredNight(entry, rows, prepare))
        yield stored
