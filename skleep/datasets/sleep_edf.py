"""Download Sleep-EDF Expanded (Kemp et al. 2000; PhysioNet, ODC-By 1.0)."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, check_choice
from skleep._base.types import FilePath

_ABSENT_CASSETTE_SUBJECTS = {39, 68, 69, 78, 79}


def fetch_sleep_edf(
    subjects: Iterable[int] | None = None,
    *,
    nights: Iterable[int] = (1, 2),
    study: str = "cassette",
    path: FilePath | None = None,
    base_url: str | None = None,
) -> list[tuple[Path, Path]]:
    """Download nights of Sleep-EDF with MNE, which checks each file and keeps it.

    Parameters
    ----------
    subjects : iterable of int, optional
        0-82 for "cassette" (``range(20)`` is the literature's Sleep-EDF-20), 0-21 for
        "telemetry". All by default, which is about 8 GB.
    nights : iterable of int
        Which of a cassette subject's two nights. Nights that were lost are left out.
    study : {"cassette", "telemetry"}
        MNE offers only the placebo night of the telemetry study.
    path : path, optional
        Where the files are kept; MNE's data folder by default.
    base_url : str, optional
        A mirror to use in place of PhysioNet.

    Returns
    -------
    list of (recording, hypnogram)
        Ready for `load_epochs`.
    """
    from mne.datasets.sleep_physionet import age, temazepam

    check_choice("study", study, ("cassette", "telemetry"))
    known = set(range(83)) - _ABSENT_CASSETTE_SUBJECTS if study == "cassette" else set(range(22))
    wanted = sorted(known) if subjects is None else list(subjects)
    if unknown := sorted(set(wanted) - known - _ABSENT_CASSETTE_SUBJECTS):
        raise InputError(f"The {study} study has no subjects {unknown}. Choose 0-{max(known)}.")
    options: dict[str, Any] = {"verbose": "warning"}
    if base_url is not None:
        options["base_url"] = base_url.rstrip("/")
    if path is not None:
        Path(path).expanduser().mkdir(parents=True, exist_ok=True)
        options["path"] = str(Path(path).expanduser())
    try:
        if study == "cassette":
            pairs = age.fetch_data(wanted, list(nights), on_missing="ignore", **options)
        else:
            pairs = temazepam.fetch_data(wanted, **options)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Sleep-EDF could not be downloaded: {error} Check the connection and call again; "
            "finished files are kept."
        ) from error
    return [(Path(recording), Path(hypnogram)) for recording, hypnogram in pairs]
