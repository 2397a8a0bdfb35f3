"""The start that all recipes share."""

from dataclasses import dataclass
from typing import Any

from skleep._base.types import FilePath
from skleep.night.per_night import PerNight
from skleep.preprocessing.epocher import Channels, EDFEpocher


@dataclass(frozen=True)
class NightReading:
    """How a recipe reads its nights."""

    channels: Channels
    unit: str | None = None
    clean: bool = True
    cache: bool | FilePath = False
    n_jobs: int | None = None
    cache_gb: float = 5

    def per_night(self, *steps: tuple[str, Any], **epocher: Any) -> PerNight:
        """Return a PerNight of an EDFEpocher, named "epochs", and then `steps`."""
        reader = EDFEpocher(self.channels, unit=self.unit, clean=self.clean).set_params(**epocher)
        return PerNight(
            [("epochs", reader), *steps],
            cache=self.cache,
            cache_gb=self.cache_gb,
            n_jobs=self.n_jobs,
        )
