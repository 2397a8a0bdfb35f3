"""The eleven features that mRMR chose in Michielli et al. (2019), section 2.4."""

from skleep._base.bands import EEG_BANDS
from skleep._base.errors import quoted
from skleep.features.band_amplitude import band_amplitude
from skleep.features.moments import hjorth, statistics
from skleep.features.spectral import relative_power
from skleep.features.windows import Columns, Windows, pick

_NAMES = (
    "median skewness rms hjorth_mobility amplitude_theta amplitude_sigma amplitude_beta "
    "amplitude_gamma energy_beta_over_gamma power_theta power_beta"
)


def chosen_eleven(windows: Windows) -> Columns:
    """Each is the feature of that name among the 55."""
    if list(windows.bands) != list(EEG_BANDS):
        raise ValueError(
            f"The paper's eleven features need the bands {quoted(EEG_BANDS)}, in that order. "
            "Give those names, or leave bands out."
        )
    columns: Columns = {}
    for family in (statistics, hjorth, band_amplitude, relative_power):
        columns |= windows.shared(family)
    return pick(columns, _NAMES)
