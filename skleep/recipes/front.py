"""The start that all recipes share."""

from dataclasses import dataclass
from typing import Any

from skleep._base.types import FilePath
from skleep.night.per_night import PerNight
from skleep.preprocessing.epocher import Channels, EDFEpocher


@dataclass(frozen=True)
class Front:
    """How a recipe reads its nights."""

    channels: Channels
    unit: str | None = None
    cache: bool | FilePath = False
    n_jobs: int | None = None

    def then(self, *steps: tuple[str, Any], **epocher: Any) -> PerNight:
        """Return an EDFEpocher, named "epochs", followed by `steps`."""
        reader = EDFEpocher(self.channels, unit=self.unit, **epocher)
        return PerNight([("epochs", reader), *steps], cache=self.cache, n_jobs=self.n_jobs)
