"""Artefacts to inject into a signal."""

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.arrays import one_signal
from skleep._base.errors import check_choice
from skleep._base.types import Array


def inject_artifact(
    x: ArrayLike,
    sfreq: float,
    kind: str,
    *,
    limit: float = 1000,
    mains: float = 50,
    random_state: int | np.random.Generator | None = None,
) -> Array:
    """Return a stretch of signal with a simulated artefact all along it.

    Parameters
    ----------
    x : array-like of shape (times,)
        The clean signal, in microvolts. It is not changed.
    sfreq : float
        The rate of `x`, in Hz.
    kind : str
        One of the rules of `ArtifactDetector`. "power_line", "high_frequency", "ecg",
        "low_frequency" and "muscle" are added to the signal; "overflow" drives it into the ends
        of the range; "flat_line" replaces it with faint noise, and "signal_loss" with zeros.
    limit : float, default=1000
        The end of the recorder's range in microvolts, for "overflow".
    mains : float, default=50
        The frequency of the hum in Hz, for "power_line".
    random_state : int or numpy.random.Generator, default=None
        The seed of the noise. An int gives the same artefact every time.

    Returns
    -------
    ndarray of shape (times,)
        The spoilt signal, in microvolts.

    Raises
    ------
    InputError
        If `x` is not one signal.

    See Also
    --------
    ArtifactDetector : Find these artefacts.
    simulate_nights : Write whole nights, with artefacts in some epochs.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import ArtifactDetector, inject_artifact
    >>> x = 30 * np.sin(np.arange(1024) / 2)
    >>> x[256:512] = inject_artifact(x[256:512], 128, "power_line")
    >>> ArtifactDetector().detect(x, 128)["power_line"]
    array([False,  True, False, False])
    """
    signal = one_signal(x).astype(float)
    time, rng = np.arange(len(signal)) / sfreq, np.random.default_rng(random_state)
    white = rng.standard_normal(len(signal))
    added = {
        "power_line": 60 * np.cos(2 * np.pi * mains * time),
        "high_frequency": 10 * np.diff(white, prepend=0),
        "ecg": 400 * np.exp(-(((time % 0.9 - 0.45) / 0.012) ** 2)),
        "low_frequency": 450 * np.sin(2 * np.pi * 0.5 * time),
        "muscle": 60 * white,
    }
    replaced = {
        "overflow": np.clip(signal + 2 * limit * np.sin(2 * np.pi * 0.6 * time), -limit, limit),
        "flat_line": 0.1 * white,
        "signal_loss": np.zeros_like(signal),
    }
    check_choice("kind", kind, replaced | added)
    return signal + added[kind] if kind in added else replaced[kind]
