"""What the command was told: the nights, and how to score them."""

from dataclasses import dataclass, field
from pathlib import Path

from skleep.hypnogram.formats.runs import ReadOptions
from skleep.review_app.night_options import NightOptions
from skleep.staging.models.model_file import ModelFile
from skleep.staging.scoring import ScoreOptions


@dataclass(frozen=True)
class NightFiles:
    recordings: tuple[Path, ...]
    # Of its outputs.
    stem: str
    label: str
    # To start from.
    scoring: Path | None = None
    # Another scorer's, to step through the disagreements with.
    against: Path | None = None


@dataclass(frozen=True)
class Settings:
    # With a scorer's name, it is that scorer's own folder.
    folder: Path
    model: ModelFile
    options: ScoreOptions = field(default_factory=ScoreOptions)
    overwrite: bool = False
    # For the scorings to start from.
    reading: ReadOptions = field(default_factory=ReadOptions)
    scored_by: str | None = None
    offset: float | None = None
    scorer: str | None = None
    blind: bool = False

    def options_of(self, night: NightFiles) -> NightOptions:
        return NightOptions.of(self.model, self.options, night.recordings, self.folder)
