"""The arrays in a makers' file. They are kept in skleep's cache as safetensors."""

import io
import tarfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from safetensors import SafetensorError, safe_open
from safetensors import numpy as safetensors

from skleep._base.errors import InputError
from skleep._base.files import atomic_output, checksum
from skleep._base.types import Array
from skleep.weights.fetching import cached_models, checked_content, local_copies, users_models
from skleep.weights.sources import WeightsFile
from skleep.weights.torch_format import read_tensors

Weights = dict[str, Array]


def load_weights(files: Sequence[WeightsFile]) -> tuple[Weights, ...]:
    """Return each file's arrays by their makers' names. A file that is missing is downloaded."""
    return _loaded(tuple(files), cached_models(), users_models())


def checksum_of(weights: Weights) -> str:
    return checksum(b"".join(weights[name].tobytes() for name in sorted(weights)))


@lru_cache(maxsize=4)
def _loaded(
    files: tuple[WeightsFile, ...], cache: Path, users_folder: Path | None
) -> tuple[Weights, ...]:
    """The user's folder is an argument so that a change of it is noticed."""
    targets = {file: (cache / file.name).with_suffix(".safetensors") for file in files}
    found = {file: weights for file in files if (weights := _converted(targets[file], file))}
    unconverted = [file for file in files if file not in found]
    for file, path in zip(unconverted, local_copies(unconverted), strict=True):
        found[file] = _unpacked(checked_content(path, file))
        # Without a cache that can be written, the conversion is done again in each process.
        with suppress(InputError), atomic_output(targets[file]) as temporary:
            temporary.write_bytes(safetensors.save(found[file], _provenance(found[file], file)))
    return tuple(found[file] for file in files)


def _converted(path: Path, file: WeightsFile) -> Weights | None:
    """Return None if the conversion is absent, damaged, or of another file."""
    try:
        with safe_open(path, "numpy") as stored:
            names, provenance = stored.keys(), stored.metadata()
            weights = {name: stored.get_tensor(name) for name in names}
    except (OSError, SafetensorError):
        return None
    return weights if provenance == _provenance(weights, file) else None


def _provenance(weights: Weights, file: WeightsFile) -> dict[str, str]:
    return {"source_sha256": file.sha256, "arrays_sha256": checksum_of(weights)}


def _unpacked(content: bytes) -> Weights:
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        [member] = (one for one in archive if Path(one.name).name == "state.torch")
        return read_tensors(content[member.offset_data :][: member.size])
