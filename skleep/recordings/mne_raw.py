"""Recordings that MNE has opened: `mne.io.Raw` objects, FIF, BrainVision and EEGLAB."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep._base.types import Array
from skleep.recordings.caps import with_sockets_marked
from skleep.recordings.clock import Start, is_placeholder, shifted
from skleep.recordings.edf_header import ANONYMOUS_DATE
from skleep.recordings.limits import MAX_CHANNELS, MAX_SECONDS
from skleep.recordings.recording import Channel, Recording, Segment

MNE_SUFFIXES = (".fif", ".fif.gz", ".vhdr", ".set")
_VOLTS = 107
_KINDS = ("eeg", "eog", "emg", "ecg")


def start_of(meas_date: Any) -> Start:
    """MNE labels a recorder's wall clock as UTC, so the zone carries no meaning."""
    if meas_date is None or is_placeholder(meas_date):
        return None
    return (
        meas_date.time() if meas_date.date() == ANONYMOUS_DATE else meas_date.replace(tzinfo=None)
    )


class RawRecording(Recording):
    """MNE holds volts, at one rate, without gaps."""

    def __init__(self, raw: Any, path: Path | None = None) -> None:
        self._raw = raw
        self.files = [Path(file) for file in (path, *raw.filenames) if file]
        self.name = str(self.files[0]) if self.files else "The Raw object"
        self.format = f"MNE {type(raw).__name__}"
        sfreq = Fraction(raw.info["sfreq"]).limit_denominator(10**6)
        self.channels = with_sockets_marked(_channels_of(raw, sfreq))
        self.segments = [Segment(0.0, float(int(raw.n_times) / sfreq))]
        self.start = shifted(start_of(raw.info["meas_date"]), raw.first_time)
        self.problems = []
        if len(self.channels) > MAX_CHANNELS or self.duration > MAX_SECONDS:
            raise InputError(
                f"{self.name}: it is past the limit of {MAX_CHANNELS} channels or "
                f"{MAX_SECONDS // 86400} days. Pick fewer channels, or crop it."
            )

    def read(self, channel: Channel) -> list[Array]:
        try:
            return [self._raw.get_data([channel.index], verbose="error")[0].astype(np.float32)]
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{self.name}: MNE cannot read it ({error}). Copy it again."
            ) from error


def _channels_of(raw: Any, sfreq: Fraction) -> list[Channel]:
    channels = []
    for index, (info, kind) in enumerate(
        zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ):
        place = info["loc"][:3]
        channels.append(
            Channel(
                index,
                info["ch_name"],
                sfreq,
                "V" if info["unit"] == _VOLTS else "",
                kind=kind if kind in _KINDS else "misc",
                is_bad=info["ch_name"] in raw.info["bads"],
                position=tuple(place.tolist())
                if np.isfinite(place).all() and place.any()
                else None,
            )
        )
    return channels


def open_with_mne(path: Path) -> RawRecording:
    import mne

    try:
        if not path.name.lower().endswith(MNE_SUFFIXES):
            raise ValueError("unknown file ending")
        raw = mne.io.read_raw(path, verbose="error")
    # MNE's many readers fail in many ways on a file that is not theirs.
    except Exception as error:
        raise InputError(
            f"{path}: this is not an EDF, BDF, FIF, BrainVision or EEGLAB recording, or it is "
            "damaged. Export it as EDF, or check that its companion files lie beside it."
        ) from error
    return RawRecording(raw, path)
