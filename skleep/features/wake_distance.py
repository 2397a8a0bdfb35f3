"""How far each epoch lies from wake."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from skleep._base.errors import check_choice, check_range
from skleep._base.threads import chunks
from skleep._base.types import Array
from skleep.features.distances import Description, describe, distances
from skleep.features.windows import Columns
from skleep.hypnogram.stage_labels import StageLabels, StageNames
from skleep.hypnogram.stages import WAKE
from skleep.preprocessing.signals import EpochSignals
from skleep.preprocessing.step import SignalStep

_WAKE_LIKE_SHARE = 0.05
_SLOW_HZ = (0.5, 8)
# An epoch is dead if its slow power is below this share of the median.
_DEAD_SHARE = 0.01
_HIGHEST_ORDER = 64
_EPOCHS_AT_ONCE = 64


class DistanceFeatures(SignalStep):
    """Itakura, Itakura-Saito and COSH distances from a wake baseline.

    Each channel gives six, from its own baseline. The first EEG's baseline gives four more for
    each EOG and EMG. That makes 32 for EEG, EOG, EMG and ECG, and 26 without the ECG.

    The baseline is fixed in `fit`, so the labels of test epochs never enter.

    Parameters
    ----------
    baseline : {"auto", "unlabelled"}
        "auto" takes the training epochs labelled "W". Without any, or with "unlabelled", it takes
        the 5 % of epochs whose first EEG has most power above 8 Hz for its power below.
    order : int
        Of the autoregressive models.
    itakura_saito : {"from_baseline", "to_baseline"}, default="from_baseline"
        That distance is not symmetric. "from_baseline" divides the baseline's spectrum by the
        epoch's, as Eq. 4 of the thesis does. Models of skleep 0.1.0 have "to_baseline".
    sfreq : float, optional
        The rate of a plain array.
    ch_types : list of {"eeg", "eog", "emg", "ecg"}, optional
        Overrides the types that the signal carries.
    stage_names : list or dict, optional
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    autocorrelation_, spectrum_ : ndarray
        The baseline of each channel: that of its typical wake epoch.
    """

    _stateless = False
    _depends_on_duration = True

    def __init__(
        self,
        baseline: str = "auto",
        *,
        order: int = 8,
        itakura_saito: str = "from_baseline",
        sfreq: float | None = None,
        ch_types: Any = None,
        stage_names: StageNames = None,
    ) -> None:
        self.baseline = baseline
        self.order = order
        self.itakura_saito = itakura_saito
        self.sfreq = sfreq
        self.ch_types = ch_types
        self.stage_names = stage_names

    def fit(self, X: Any, y: Any = None) -> "DistanceFeatures":
        """Learn the baseline."""
        check_choice("baseline", self.baseline, ("auto", "unlabelled"))
        check_choice("itakura_saito", self.itakura_saito, ("from_baseline", "to_baseline"))
        signals = self._fit_layout(X)
        check_range("order", self.order, 1, min(_HIGHEST_ORDER, signals.shape[-1] - 1))
        described = self._describe(signals)
        wake = np.zeros(0, int)
        if y is not None and self.baseline == "auto":
            check_consistent_length(described.spectrum, y)
            classes, codes = np.unique(np.asarray(y), return_inverse=True)
            labels = StageLabels(classes, self.stage_names, type(self).__name__)
            wake = np.flatnonzero(np.isin(codes, labels.positions(WAKE, "the baseline")))
        wake = wake if len(wake) else self._wake_like(described.spectrum[:, self._eeg()])
        # Shapes and powers are averaged apart, so that a few movements do not set the baseline.
        power = described.autocorrelation[wake, :, :1]
        self.autocorrelation_, self.spectrum_ = (
            np.mean(part[wake] / power, axis=0) * np.median(power, axis=0) for part in described
        )
        self.feature_names_ = list(self._columns(self._describe(signals[:1])))
        return self

    def transform(self, X: Any) -> Array:
        """Return float32 features of shape (epochs, features)."""
        signals = self._check_layout(X)
        columns = self._columns(self._describe(signals))
        return self._contained(np.column_stack(list(columns.values())).astype(np.float32), signals)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return names such as "Fpz-Cz:itakura_ar"."""
        check_is_fitted(self)
        return np.asarray(self.feature_names_, dtype=object)

    def _eeg(self) -> int:
        return self.ch_types_.index("eeg") if "eeg" in self.ch_types_ else 0

    def _describe(self, signals: EpochSignals) -> Description:
        epochs = np.asarray(signals)
        parts = [
            describe(epochs[chunk], self.sfreq_, self.order)
            for chunk in chunks(len(epochs), _EPOCHS_AT_ONCE)
        ]
        return Description(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def _wake_like(self, spectra: Array) -> Array:
        """Return the epochs that have most fast power for their slow power."""
        freqs = np.linspace(0, self.sfreq_ / 2, spectra.shape[1])
        slow = spectra[:, (freqs >= _SLOW_HZ[0]) & (freqs < _SLOW_HZ[1])].sum(1)
        fastness = spectra[:, freqs >= _SLOW_HZ[1]].sum(1) / slow
        # A dead epoch is white, and would pass for the fastest of all.
        fastness[slow < _DEAD_SHARE * np.median(slow)] = 0
        count = max(1, round(_WAKE_LIKE_SHARE * len(spectra)))
        return np.argsort(-fastness, kind="stable")[:count]

    def _columns(self, described: Description) -> Columns:
        def between(channel: int, base: int) -> Columns:
            own = Description(*(part[:, channel] for part in described))
            baseline = Description(self.autocorrelation_[base], self.spectrum_[base])
            if self.itakura_saito == "from_baseline":
                return distances(baseline, own)
            return distances(own, baseline)

        names, eeg = self.ch_names_, self._eeg()
        columns: Columns = {}
        for channel, name in enumerate(names):
            columns |= {
                f"{name}:{key}": values for key, values in between(channel, channel).items()
            }
        for channel, kind in enumerate(self.ch_types_):
            if kind in ("eog", "emg") and channel != eeg:
                columns |= {
                    f"{names[channel]}:{key}_from_{names[eeg]}": values
                    for key, values in between(channel, eeg).items()
                    if not key.startswith("cosh")
                }
        return columns
