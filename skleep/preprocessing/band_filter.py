"""The band-pass step."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from skleep._base.errors import check_choice, check_range, warn
from skleep._base.threads import for_chunks
from skleep._base.types import Array
from skleep.preprocessing.iir import butterworth, zero_phase
from skleep.preprocessing.signals import EpochSignals
from skleep.preprocessing.step import SignalStep
from skleep.preprocessing.wavelet_filter import wavelet_band

_NOTCH_QUALITY = 30
# Periods of the high-pass edge after which a fourth-order filter has rung out to below 1 %.
_SETTLING_PERIODS = 2
_MIRRORED_SECONDS = 10
_EPOCHS_AT_ONCE = 64
# Far below any amplifier's step: what is left of a flat signal is rounding noise.
_ROUNDING_NOISE = 1e-9


class BandFilter(SignalStep):
    """Zero-phase band-pass filter, with an optional notch.

    It filters each epoch together with its margin, which gives the same result as filtering
    the continuous night. Input without a margin is mirrored at its edges instead.

    Parameters
    ----------
    l_freq : float or None, default=0.3
        The lower edge in Hz, where the gain is one half. None makes it a low-pass.
    h_freq : float or None, default=45
        The upper edge in Hz, below half the rate. None makes it a high-pass.
    notch : float, default=None
        A mains frequency to remove, in Hz. Its harmonics stay.
    method : {"butterworth", "wavelet"}, default="butterworth"
        "wavelet" rebuilds the signal from the wavelet packets inside the band. It is not
        shift-invariant, so near its edges it differs more from filtering the continuous night.
    order : int, default=4
        The order of the Butterworth filter at each edge, before it is run both ways.
    wavelet : str, default="db20"
        The name of a discrete wavelet of PyWavelets, for the method "wavelet".
    sfreq : float, default=None
        The rate of a plain array, in Hz. Other input carries its own, which must then agree.

    Attributes
    ----------
    sfreq_ : float
        The rate seen in `fit`, in Hz.
    ch_names_ : tuple of str
        The channels seen in `fit`. Those of a plain array are "ch0", "ch1" and so on.
    ch_types_ : tuple of str
        The type of each channel.
    epoch_duration_ : float
        The seconds in an epoch seen in `fit`. Epochs of other lengths are taken too.

    See Also
    --------
    EDFEpocher : Supplies epochs with a margin of real signal.
    filter_bank : Split a signal into several bands.
    mne.decoding.TemporalFilter : MNE's filter step, which sees each epoch alone.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.1, for filtering with wavelets.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import BandFilter
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(6000) / 200)
    >>> clean = BandFilter(0.3, 30, sfreq=200).fit_transform(hum[None])
    >>> bool(np.asarray(clean)[0, 0, 1000:-1000].std() < 0.01)
    True
    """

    def __init__(
        self,
        l_freq: float | None = 0.3,
        h_freq: float | None = 45,
        *,
        notch: float | None = None,
        method: str = "butterworth",
        order: int = 4,
        wavelet: str = "db20",
        sfreq: float | None = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.notch = notch
        self.method = method
        self.order = order
        self.wavelet = wavelet
        self.sfreq = sfreq

    def fit(self, X: Any, y: Any = None) -> "BandFilter":
        """Check the edges against the signal's rate. Nothing is learned.

        Parameters
        ----------
        X : EpochSignals, mne.Epochs or array-like of shape (epochs, channels, times)
            The signal. A plain array holds microvolts, and may be (epochs, times) for one channel.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        ValueError
            If the edges are in the wrong order, or reach half the rate.

        Warns
        -----
        SkleepWarning
            If the margin is too short for `l_freq`, or `notch` is too high for the rate.
        """
        signals = self._fit_layout(X)
        nyquist = self.sfreq_ / 2
        check_choice("method", self.method, ("butterworth", "wavelet"))
        check_range("order", self.order, 1, 20)
        is_ordered = 0 <= (self.l_freq or 0) < (self.h_freq or nyquist)
        if not is_ordered or (self.h_freq and self.h_freq >= nyquist):
            raise ValueError(
                f"A band of {self.l_freq}-{self.h_freq} Hz does not fit a signal at "
                f"{self.sfreq_:g} Hz. Choose l_freq < h_freq < {nyquist:g}, or None for either."
            )
        if self.notch and self.notch >= nyquist:
            warn(f"The {self.notch:g} Hz notch is skipped: the signal ends at {nyquist:g} Hz.")
        needed = _SETTLING_PERIODS / self.l_freq if self.l_freq else 0
        if 0 < signals.margin < needed * self.sfreq_:
            warn(
                f"A margin of {signals.margin / self.sfreq_:g} s is too short for a "
                f"{self.l_freq:g} Hz high-pass. Give EDFEpocher margin={np.ceil(needed):g}."
            )
        return self

    def transform(self, X: Any) -> EpochSignals:
        """Filter every channel.

        Parameters
        ----------
        X : EpochSignals, mne.Epochs or array-like of shape (epochs, channels, times)
            The signal. A plain array holds microvolts, and may be (epochs, times) for one channel.

        Returns
        -------
        EpochSignals of shape (epochs, channels, times)
            The filtered signal in microvolts, with its margin.

        Raises
        ------
        InputError
            If the rate, or the number, order or types of the channels, are not those of `fit`.
        """
        signals = self._check_layout(X)
        out, sections = np.empty_like(signals.padded), self._sections()
        margin = signals.margin or round(_MIRRORED_SECONDS * self.sfreq_)
        mirrored = margin - signals.margin

        def run(chunk: slice) -> None:
            filtered = signals[chunk].with_margin(margin)
            if self.l_freq:
                # From the first sample's level, so that a constant signal gives exact zeros.
                filtered = filtered - filtered[..., :1]
            if self.method == "wavelet":
                band = self.l_freq or 0, self.h_freq or np.inf
                filtered = wavelet_band(filtered, *band, self.sfreq_, self.wavelet)
            filtered = zero_phase(filtered, np.vstack(sections)) if sections else np.array(filtered)
            filtered[np.abs(filtered) < _ROUNDING_NOISE] = 0
            out[chunk] = filtered[..., mirrored : filtered.shape[-1] - mirrored]

        for_chunks(run, len(signals), _EPOCHS_AT_ONCE)
        return replace(signals, padded=out)

    def _sections(self) -> list[Array]:
        sections = []
        if self.method == "butterworth" and (self.l_freq or self.h_freq):
            sections.append(butterworth(self.l_freq, self.h_freq, self.sfreq_, self.order))
        if self.notch and self.notch < self.sfreq_ / 2:
            notch = signal.iirnotch(self.notch, _NOTCH_QUALITY, self.sfreq_)
            sections.append(signal.tf2sos(*notch))
        return sections
