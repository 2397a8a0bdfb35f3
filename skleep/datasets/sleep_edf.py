"""Download Sleep-EDF Expanded (Kemp et al. 2000; PhysioNet, ODC-By 1.0)."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, check_choice
from skleep._base.types import FilePath

_SUBJECT_COUNTS = {"cassette": 83, "telemetry": 22}
_ABSENT_CASSETTE_SUBJECTS = {39, 68, 69, 78, 79}


def fetch_sleep_edf(
    subjects: Iterable[int] | None = None,
    *,
    nights: Iterable[int] = (1, 2),
    study: str = "cassette",
    path: FilePath | None = None,
    base_url: str | None = None,
) -> list[tuple[Path, Path]]:
    """Download nights of Sleep-EDF Expanded with MNE, which checks each file and keeps it.

    The data come from PhysioNet under ODC-By 1.0, which asks that you credit them. A cassette
    recording covers most of a day, so give `load_epochs` a `trim_wake`.

    Parameters
    ----------
    subjects : iterable of int, default=None
        0-82 for "cassette" (``range(20)`` is the literature's Sleep-EDF-20), 0-21 for
        "telemetry". The cassette study has no 39, 68, 69, 78 or 79, which are left out. All by
        default, which is about 8 GB.
    nights : iterable of int, default=(1, 2)
        Which of a cassette subject's two nights. Nights that were lost are left out.
    study : {"cassette", "telemetry"}, default="cassette"
        The study of age, recorded at home, or that of temazepam, recorded in hospital. MNE offers
        only the placebo night of the latter.
    path : str or path-like, default=None
        Where the files are kept; MNE's data folder by default.
    base_url : str, default=None
        A mirror to use in place of PhysioNet.

    Returns
    -------
    list of (pathlib.Path, pathlib.Path)
        Each night's recording and hypnogram, ready for `load_epochs`.

    Raises
    ------
    InputError
        If a subject is unknown, or a download fails or has the wrong checksum.

    See Also
    --------
    load_epochs : Build the epoch table of these nights.
    simulate_nights : Make nights to try code on, without a download.

    References
    ----------
    Kemp, B., Zwinderman, A. H., Tuk, B., Kamphuisen, H. A. C. and Oberyé, J. J. L. (2000).
    Analysis of a sleep-dependent neuronal feedback loop: the slow-wave microcontinuity of the EEG.
    IEEE Transactions on Biomedical Engineering 47(9), 1185-1194. doi:10.1109/10.867928

    Goldberger, A. L. et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101(23),
    e215-e220. doi:10.1161/01.CIR.101.23.e215

    Examples
    --------
    >>> from skleep import fetch_sleep_edf, load_epochs
    >>> pairs = fetch_sleep_edf([0, 1], nights=[1])  # doctest: +SKIP
    >>> X, y, groups = load_epochs(pairs, trim_wake=30)  # doctest: +SKIP
    """
    from mne.datasets.sleep_physionet import age, temazepam

    check_choice("study", study, _SUBJECT_COUNTS)
    numbers = set(range(_SUBJECT_COUNTS[study]))
    wanted = sorted(numbers - _ABSENT_CASSETTE_SUBJECTS) if subjects is None else list(subjects)
    if unknown := sorted(set(wanted) - numbers):
        raise InputError(f"The {study} study has no subjects {unknown}. Choose 0-{max(numbers)}.")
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
