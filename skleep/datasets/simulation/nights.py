"""Write simulated nights as EDF files."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path

import edfio
import numpy as np

from skleep._base.arrays import runs_of
from skleep._base.errors import check_choice, check_range
from skleep._base.files import atomic_output
from skleep._base.progress import progress
from skleep._base.types import Array, FilePath
from skleep.datasets.simulation import mouse
from skleep.datasets.simulation.artifacts import inject_artifact
from skleep.datasets.simulation.signals import EPOCH, SimulatedNight, Sleeper
from skleep.datasets.simulation.stages import simulate_stages

_START = dt.datetime(2000, 1, 1, 23)
_RANGE_MICROVOLTS = 1000


def simulate_nights(
    folder: FilePath,
    *,
    n_subjects: int = 4,
    n_nights: int = 1,
    hours: float = 8,
    sfreq: int = 100,
    artifacts: Mapping[str, float] | None = None,
    species: str = "human",
    random_state: int | None = None,
) -> list[tuple[Path, Path]]:
    """Write simulated recordings and their hypnograms, laid out like Sleep-EDF.

    They are for trying code out. Accuracy on them says nothing about real sleep.

    Parameters
    ----------
    folder : str or path-like
        Created if need be. Earlier simulated nights of the same names are replaced.
    n_subjects : int, default=4
        How many sleepers, up to 999. Each human has rhythms and amplitudes of their own.
    n_nights : int, default=1
        How many nights of each sleeper, up to 9.
    hours : float, default=8
        The length of a night, up to 48. A human night shorter than a sleep cycle is a compressed
        cycle.
    sfreq : int, default=100
        The rate of every channel, in Hz.
    artifacts : dict of str to float, default=None
        From a kind of `inject_artifact` to the share of each channel's epochs that get up to 8 s
        of it, as in ``{"muscle": 0.1}``.
    species : {"human", "mouse"}, default="human"
        A human has five stages in epochs of 30 s, and the channels "EEG Fpz-Cz", "EEG Pz-Oz",
        "EOG horizontal" and "EMG submental". A mouse has W, NREM and REM in epochs of 4 s, and
        the channels "EEG" and "EMG".
    random_state : int, default=None
        The seed. An int gives the same files every time.

    Returns
    -------
    list of (pathlib.Path, pathlib.Path)
        Each night's recording and hypnogram, both EDF, ready for `load_epochs`.

    See Also
    --------
    load_epochs : Build the epoch table of these nights.
    fetch_sleep_edf : Download real nights.
    inject_artifact : Spoil a stretch of any signal.

    Examples
    --------
    >>> from skleep import simulate_nights
    >>> [(recording, hypnogram)] = simulate_nights("nights", n_subjects=1, hours=0.05)
    >>> recording.name, hypnogram.name
    ('SM0001E0-PSG.edf', 'SM0001EX-Hypnogram.edf')
    """
    check_range("n_subjects", n_subjects, 1, 999)
    check_range("n_nights", n_nights, 1, 9)
    check_range("hours", hours, EPOCH / 3600, 48)
    check_range("sfreq", sfreq, 1)
    if sfreq != int(sfreq):
        raise ValueError(f"sfreq must be a whole number of Hz; got {sfreq!r}.")
    sfreq = int(sfreq)
    check_choice("species", species, ("human", "mouse"))
    epoch = mouse.EPOCH if species == "mouse" else EPOCH
    n_epochs = round(hours * 3600 / epoch)
    pairs = []
    seeds = np.random.default_rng(random_state).spawn(n_subjects)
    for subject, rng in enumerate(progress(seeds, "Simulating sleepers", n_subjects)):
        sleeper = Sleeper(rng)
        for night in range(1, n_nights + 1):
            stem = Path(folder).expanduser() / f"SM{subject:03d}{night}E"
            if species == "mouse":
                stages = mouse.simulate_mouse_stages(n_epochs, rng)
                channels = mouse.mouse_channels(stages, sfreq, rng)
            else:
                stages = simulate_stages(n_epochs, rng)
                channels = SimulatedNight(sleeper, stages, sfreq, rng).channels()
            for kind, share in (artifacts or {}).items():
                for samples in channels.values():
                    _spoil(samples.reshape(len(stages), -1), sfreq, kind, share, rng)
            pairs.append((Path(f"{stem}0-PSG.edf"), Path(f"{stem}X-Hypnogram.edf")))
            _write_recording(pairs[-1][0], channels, sfreq, epoch)
            _write_stages(pairs[-1][1], stages, epoch)
    return pairs


def _spoil(epochs: Array, sfreq: int, kind: str, share: float, rng: np.random.Generator) -> None:
    first = epochs.shape[1] // 3
    for epoch in np.flatnonzero(rng.random(len(epochs)) < share):
        part = epochs[epoch, first : first + 8 * sfreq]
        part[:] = inject_artifact(part, sfreq, kind, limit=_RANGE_MICROVOLTS, random_state=rng)


def _write_recording(path: Path, channels: dict[str, Array], sfreq: int, epoch: int) -> None:
    limits = (-_RANGE_MICROVOLTS, _RANGE_MICROVOLTS)
    signals = [
        edfio.EdfSignal(
            samples.clip(*limits), sfreq, label=name, physical_dimension="uV", physical_range=limits
        )
        for name, samples in channels.items()
    ]
    header = edfio.Recording(startdate=_START.date(), equipment_code="simulated")
    file = edfio.Edf(signals, recording=header, starttime=_START.time(), data_record_duration=epoch)
    with atomic_output(path) as temporary:
        file.write(temporary)


def _write_stages(path: Path, stages: Array, epoch: int) -> None:
    notes = [
        edfio.EdfAnnotation(int(a) * epoch, int(b - a) * epoch, f"Sleep stage {stages[a]}")
        for a, b in zip(*runs_of(stages), strict=True)
    ]
    header = edfio.Recording(startdate=_START.date())
    with atomic_output(path) as temporary:
        edfio.Edf([], recording=header, starttime=_START.time(), annotations=notes).write(temporary)
