"""The named families, and the sets of them that the papers use."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from skleep.features.windows import Columns, Windows

Family = Callable[[Windows], Columns]

# Family name -> its module. Modules load on demand, since most of them need numba.
FAMILIES = {
    "statistics": "moments",
    "hjorth": "moments",
    "band_amplitude": "band_amplitude",
    "spectral_shape": "spectral",
    "relative_power": "spectral",
    "power_ratios": "spectral",
    "power_products": "spectral",
    "chosen_eleven": "michielli",
    "sleep_edf": "sleep_edf",
    "narrow_bands": "sleep_edf",
    "typed_by_channel": "staging",
    "zoubek_raw": "zoubek",
    "zoubek_transformed": "zoubek",
    "conventional": "najdi",
    "subsignals": "subsignals",
    "choi_williams": "time_frequency",
    "morlet": "time_frequency",
    "hilbert_huang": "hilbert_huang",
    "imf_statistics": "hilbert_huang",
    "instantaneous_statistics": "hilbert_huang",
    "wavelet_statistics": "hilbert_huang",
    "wavelet_psd": "hilbert_huang",
}
DECOMPOSITIONS = ("filter_bank", "dwt", "emd", "lmd", "vmd")
# The families that filter, and so need signal either side of the epoch.
NEED_MARGIN = {"band_amplitude", "chosen_eleven", "wavelet_psd"}
# Those that are so quick that threads gain nothing unless each takes many epochs at once.
QUICK = {"sleep_edf", "narrow_bands", "typed_by_channel"}
# Those that work in float32, for which a copy in float64 would be wasted.
SINGLE_PRECISION = {"sleep_edf", "narrow_bands"}


@dataclass(frozen=True)
class FeatureSet:
    """Families in order, with the window in seconds (None for the epoch) and overlap to use."""

    families: str
    window: float | None = None
    overlap: float = 0


SETS = {
    "michielli": FeatureSet(
        "statistics hjorth band_amplitude spectral_shape relative_power power_ratios "
        "power_products",
        window=1,
    ),
    "michielli-11": FeatureSet("chosen_eleven", window=1),
    "michielli-2021": FeatureSet("subsignals choi_williams morlet", window=5, overlap=0.5),
    "hht": FeatureSet("hilbert_huang"),
    "hht-set1": FeatureSet("imf_statistics"),
    "hht-set2": FeatureSet("instantaneous_statistics"),
    "hht-set3": FeatureSet("wavelet_statistics"),
    "hht-psd": FeatureSet("wavelet_psd"),
    "zoubek": FeatureSet("zoubek_transformed"),
    "najdi": FeatureSet("conventional"),
    "sleep-edf": FeatureSet("sleep_edf"),
    "staging": FeatureSet("typed_by_channel"),
}


def load_family(name: str) -> Family:
    return getattr(import_module(f"skleep.features.{FAMILIES[name]}"), name)
