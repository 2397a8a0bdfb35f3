"""The model, channels and lights of one night's review, in the form that its journal keeps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from skleep._base.files import path_from
from skleep.datasets.covariates import Covariates
from skleep.hypnogram.moments import Moments, parse_moments
from skleep.staging.models.model_file import ModelFile
from skleep.staging.models.names import (
    BUNDLED,
    MODEL_NAMES,
    ModelSource,
    is_model_name,
    short_name,
    title_of,
)
from skleep.staging.scoring import ScoreOptions

_VERSION_DIGITS = 6


@dataclass(frozen=True)
class NightOptions:
    # A name, a path from the journal's folder, or a list of those for an ensemble.
    model: Any = BUNDLED
    # The start of the model's checksum.
    version: str = ""
    stage_names: list[list[Any]] | None = None
    channels: list[str] | None = None
    unit: str | None = None
    lights_off: str | None = None
    lights_on: str | None = None
    clean: bool = True
    covariates: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, model: ModelFile, options: ScoreOptions, recordings: Sequence[Path], folder: Path
    ) -> Self:
        values = options.covariates.of(recordings).items()
        return cls(
            stage_names=[list(pair) for pair in model.stage_names or ()] or None,
            channels=[str(name) for name in options.channels] if options.channels else None,
            unit=options.unit,
            lights_off=_as_text(options.lights_off),
            lights_on=_as_text(options.lights_on),
            clean=options.clean,
            covariates={name: v.item() if hasattr(v, "item") else v for name, v in values},
        ).with_model(model, folder)

    def with_model(self, model: ModelFile, folder: Path) -> Self:
        version = model.checksum[:_VERSION_DIGITS]
        return replace(self, model=_spelled(model.source, folder), version=version)

    def as_in_format_1(self, described: str) -> Self:
        """Read the words that format 1 kept. They lack a model's folder, and the covariates."""
        model, *flags = described.split(", --")
        values = dict(flag.partition(" ")[::2] for flag in flags)
        found = re.fullmatch(r"(.*) \(version (\w+)\)", model, re.DOTALL)
        title, version = found.groups() if found else (model, "")
        named = {title_of(name): name for name in MODEL_NAMES}.get(title, f"./{title}")
        return replace(
            self,
            model=self.model if version == self.version else named,
            version=version,
            channels=values["channels"].split(",") if "channels" in values else None,
            unit=values.get("unit"),
            lights_off=values.get("lights-off"),
            lights_on=values.get("lights-on"),
            clean="no-clean" not in values,
        )

    def check(self) -> None:
        """Raise a TypeError or a ValueError if what a file gave has another form."""
        texts = [self.version, self.unit or "", *(self.channels or ()), *self.covariates.keys()]
        if not all(isinstance(text, str) for text in texts):
            raise TypeError
        _ = self.described, self.score_options, dict(self.stage_names or ())

    @property
    def model_name(self) -> str:
        return short_name(self.model)

    def source(self, folder: Path) -> ModelSource:
        return _source(self.model, folder)

    @property
    def score_options(self) -> ScoreOptions:
        off, on = (parse_moments(text) or None for text in (self.lights_off, self.lights_on))
        return ScoreOptions(
            self.channels, self.unit, off, on, self.clean, Covariates(self.covariates)
        )

    @property
    def title(self) -> str:
        return title_of(self.source(Path()))

    @property
    def described(self) -> str:
        """Say in words what the model's stages and the statistics depend on."""
        return ", ".join([f"{self.title} (version {self.version})", *self._flags])

    def beyond(self, kept: "NightOptions") -> list[str]:
        """Return those of its options that are no defaults, and that are not among the `kept`."""
        is_kept = self.model == BUNDLED or self.version == kept.version
        model = [] if is_kept else [f"--model {self.model_name}"]
        return [*model, *(flag for flag in self._flags if flag not in kept._flags)]

    @property
    def _flags(self) -> list[str]:
        values = {
            "--channels": ",".join(self.channels or ()),
            "--unit": self.unit,
            "--lights-off": self.lights_off,
            "--lights-on": self.lights_on,
            "--covariates": ",".join(f"{name}={v}" for name, v in self.covariates.items()),
        }
        flags = [f"{flag} {value}" for flag, value in values.items() if value]
        return flags if self.clean else [*flags, "--no-clean"]


def _as_text(moments: Moments) -> str | None:
    return ",".join(map(str, parse_moments(moments))) or None


def _spelled(source: ModelSource, folder: Path) -> Any:
    if isinstance(source, tuple):
        return [_spelled(member, folder) for member in source]
    return path_from(folder, source) if isinstance(source, Path) else source


def _source(spelled: Any, folder: Path) -> ModelSource:
    if isinstance(spelled, list):
        return tuple(_source(member, folder) for member in spelled)
    return spelled if is_model_name(spelled) else folder / spelled
