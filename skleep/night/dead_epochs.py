"""Find the epochs that `score` would pass over, for a model that is to be trained as it scores."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import warn
from skleep._base.files import cache_folder
from skleep._base.memo import remembered
from skleep._base.parallel import parallel_map, with_warnings
from skleep._base.tags import parts_of
from skleep._base.types import Array
from skleep.night.cache import NightCache
from skleep.night.cache_key import cache_key
from skleep.preprocessing.epocher import EDFEpocher
from skleep.quality.lead_choice import choose_channels
from skleep.quality.night import CheckedNight
from skleep.quality.thresholds import UNSCORED_SHARE
from skleep.recordings.identity import disk_identity
from skleep.recordings.opening import open_recording
from skleep.recordings.request import ChannelRequest
from skleep.recordings.view import RecordingView

# Enough for tens of thousands of nights, at a byte an epoch.
_CACHE_BYTES = 1e8


def live_epochs(estimator: Any, nights: list[pd.DataFrame]) -> list[Array]:
    """Mark the epochs in which a fitted estimator's main lead is live; all, unless it cleans."""
    # A view hides the dead epochs itself.
    parts = [] if isinstance(nights[0]["recording"].iloc[0], RecordingView) else parts_of(estimator)
    readers = [part for part in parts if isinstance(part, EDFEpocher) and part.clean]
    if not (reads := tuple(request for one in readers for request in one._staging_tags.reads)):
        return [np.ones(len(night), bool) for night in nights]
    # This reads every night, so it takes the cache and the workers of the PerNight that does too.
    front = next((part for part in parts if hasattr(part, "cache_gb")), None)
    find = partial(_judged, reads)
    if front is not None and front.cache:
        folder = cache_folder(front.cache) / "live-epochs"
        find = partial(NightCache(folder, _CACHE_BYTES, cache_key(repr(reads))).fetch, find)
    n_jobs = None if front is None else front.n_jobs
    return list(parallel_map(partial(_recalled, find, reads), nights, n_jobs, "Checking nights"))


def _recalled(find: Any, reads: tuple[ChannelRequest, ...], rows: pd.DataFrame) -> Array:
    files = disk_identity(open_recording(rows["recording"].iloc[0]))
    key = files and (files, reads, rows["onset"].to_numpy().tobytes())
    live, findings = remembered(key, partial(with_warnings, find, rows))
    for finding in findings:
        warn(finding)
    return live


def _judged(reads: tuple[ChannelRequest, ...], rows: pd.DataFrame) -> Array:
    recording, onsets = open_recording(rows["recording"].iloc[0]), rows["onset"].to_numpy()
    epoch = float(rows["duration"].iloc[0])
    night = CheckedNight(recording, epoch, (onsets[0], onsets[-1] + epoch))
    # The reader gives the warnings on its channels, and has no other lead to take.
    choose = partial(choose_channels, keeps_noisy=True)
    choice, _ = with_warnings(choose, list(map(recording.redirect, reads)), night, {})
    lead, numbers = choice.preferred, night.numbers_of(onsets)
    dead = ~lead.live[numbers]
    if dead.mean() > UNSCORED_SHARE.check:
        warn(
            f"{recording}: {lead.name!r} is {lead.causes(numbers[dead])} in {dead.sum()} of "
            f"{len(dead)} epochs, whose predicted stages mean little. Drop those rows, or name "
            "another channel."
        )
    return ~dead
