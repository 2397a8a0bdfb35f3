"""The model of a command: cheap to send to a worker, and loaded once in each."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

from skleep._base.files import checksum, existing_file
from skleep.staging.models.bundled import BUNDLED_PATH
from skleep.staging.models.loading import load_stager
from skleep.staging.models.names import (
    ENSEMBLE,
    YASA,
    ModelSource,
    members_of,
    short_name,
    title_of,
)
from skleep.staging.models.stager import Stager
from skleep.staging.models.yasa import yasa_version
from skleep.weights.sources import checkpoints_of, is_robustsleepnet


@dataclass(frozen=True)
class ModelFile:
    """A model's name or path. The checksum keeps a worker from using a replaced file."""

    source: ModelSource
    checksum: str
    stage_names: tuple[tuple[int, str], ...] | None = None
    trusted: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        source: ModelSource,
        stage_names: tuple[tuple[int, str], ...] | None = None,
        trusted: tuple[str, ...] = (),
    ) -> Self:
        """Raises now if the model cannot be loaded."""
        source = _absolute(source)
        model = cls(source, _checksum(source), stage_names, trusted)
        loaded_stager(model)
        return model

    @property
    def title(self) -> str:
        return title_of(self.source)

    @property
    def name(self) -> str:
        return short_name(self.source)


@lru_cache(maxsize=1)
def loaded_stager(model: ModelFile) -> Stager:
    names = None if model.stage_names is None else dict(model.stage_names)
    return load_stager(model.source, names, model.trusted)


def _absolute(source: ModelSource) -> ModelSource:
    if isinstance(source, tuple):
        return tuple(map(_absolute, source))
    return source.absolute() if isinstance(source, Path) else source


def _checksum(source: ModelSource) -> str:
    if members := members_of(source):
        content = " ".join(map(_checksum, members)).encode()
    elif is_robustsleepnet(source):
        content = " ".join(file.sha256 for file in checkpoints_of(str(source)).values()).encode()
    else:
        content = existing_file(source if isinstance(source, Path) else BUNDLED_PATH).read_bytes()
        content += f"{source} {yasa_version()}".encode() if source in (YASA, ENSEMBLE) else b""
    return checksum(content)
