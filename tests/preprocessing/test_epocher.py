import mne
import numpy as np
import pandas as pd
import pytest

from skleep import EDFEpocher, InputError, SkleepWarning, load_epochs
from tests.helpers import noise, table_of, tone, write_edf


def test_values_equal_mnes(shared):
    path = shared / "data/sleep-edf-excerpts/SC4012E0-PSG.edf"
    signals = EDFEpocher(["Pz-Oz", "horizontal"]).fit_transform(table_of(path, [0, 570, 45]))
    raw = mne.io.read_raw_edf(path, include=["EEG Pz-Oz", "EOG horizontal"], verbose="error")
    expected = [raw.get_data()[:, first : first + 3000] * 1e6 for first in (0, 57000, 4500)]
    np.testing.assert_allclose(signals, expected, atol=1e-4)
    np.testing.assert_allclose(signals.padded[2], raw.get_data()[:, 3500:8500] * 1e6, atol=1e-4)
    assert signals.ch_types == ("eeg", "eog")


@pytest.mark.parametrize("native", [128, 200, 256, 487.5])
def test_resampling_keeps_the_band_and_stops_aliases(native):
    def wanted(sfreq):
        return tone(10, 90, sfreq, 30) + tone(44, 90, sfreq, 10) + 500

    samples = wanted(native) + tone(52, 90, native, 50) + tone(60, 90, native, 50)
    path = write_edf("a.edf", {"C3": samples}, sfreq=native)
    signals = EDFEpocher("C3").fit_transform(table_of(path, [30]))
    np.testing.assert_allclose(np.asarray(signals)[0, 0], wanted(100)[3000:6000], atol=0.2)


def test_a_low_rate_warns_once_and_names_the_bands():
    paths = [write_edf(f"{name}.edf", {"C3": noise(60, 20)}, sfreq=20) for name in "ab"]
    with pytest.warns(SkleepWarning, match="sigma, beta, gamma empty; alpha partly") as caught:
        signals = EDFEpocher("C3").fit_transform(pd.concat(table_of(p, [0]) for p in paths))
    assert (len(caught), signals.shape) == (1, (2, 1, 3000))


def test_a_low_rate_first_met_in_transform_warns(nights):
    epocher = EDFEpocher().fit(nights[0])
    with pytest.warns(SkleepWarning, match="gamma empty"):
        epocher.transform(table_of(write_edf("a.edf", {"C3": noise(30, 50)}, sfreq=50), [0]))


def test_rows_do_not_depend_on_each_other(shared):
    X = load_epochs(shared / "data/ucddb")[0]
    epocher = EDFEpocher("EEG").fit(X)
    rows = [1500, 3, 821, 3, 822]
    whole = epocher.transform(X)[rows].padded
    np.testing.assert_array_equal(epocher.transform(X.iloc[rows]).padded, whole)


@pytest.mark.parametrize(
    ("channel", "onset", "message"),
    [
        ("Oz", 0, r"a\.edf.*no channel 'Oz'.*Choose among 'C3'"),
        ("C3", 31, r"a\.edf.*onset 31 s runs past the end.*60 s.*Drop"),
        ("C3", -1, r"a\.edf.*before the start"),
        ("C3", np.nan, r"a\.edf.*NaN.*onset.*drop"),
    ],
)
def test_errors_name_file_cause_and_remedy(channel, onset, message):
    path = write_edf("a.edf", {"C3": noise(60)})
    with pytest.raises(InputError, match=message):
        EDFEpocher(channel).fit_transform(table_of(path, [0, onset]))


def test_missing_file_and_wrong_input():
    with pytest.raises(FileNotFoundError, match=r"gone\.edf.*Check the path"):
        EDFEpocher().fit(table_of("gone.edf", [0]))
    with pytest.raises(InputError, match=r"epoch table.*load_epochs"):
        EDFEpocher().fit(np.zeros((3, 3)))
