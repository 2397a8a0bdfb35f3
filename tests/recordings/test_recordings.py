import datetime as dt
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import pytest

from skleep import EDFEpocher, InputError, SkleepWarning, read_hypnogram
from skleep.recordings.opening import open_recording
from skleep.recordings.units import microvolts_per
from tests.helpers import START, noise, patch, table_of, write_edf


def read(path, channel="C3", **options):
    return np.asarray(EDFEpocher(channel, **options).fit_transform(table_of(path, [0])))[0, 0]


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (1e6, ["V", "v", "Volt", "volts"]),
        (1e3, ["mV", "MV", "millivolt"]),
        (1, ["uV", "UV", "uv", "µV", "μV", "ÂµV", "microV", "microvol", "[uV]"]),
        (None, ["", "Ohm", "%", "a.u.", "kV"]),
    ],
)
def test_unit_spellings(factor, spellings):
    assert [microvolts_per(text) for text in spellings] == [factor] * len(spellings)


def test_units_are_converted_and_a_wrong_one_is_noticed():
    in_millivolts = write_edf("a.rec", {"C3": noise(30) / 1e3}, unit="MV")
    np.testing.assert_allclose(read(in_millivolts), noise(30), atol=0.01)
    mislabelled = write_edf("b.EDF", {"C3": noise(30)}, unit="mV")
    with pytest.warns(SkleepWarning, match=r"b\.EDF.*which no EEG has.*--unit"):
        read(mislabelled)
    np.testing.assert_allclose(read(mislabelled, unit="uV"), noise(30), atol=0.01)


def test_a_fault_matters_only_in_the_channel_asked_for():
    path = write_edf("a.edf", {"C3": noise(30), "C4": noise(30)})
    patch(path, 256 + 2 * 104 + 8, "oops")
    np.testing.assert_allclose(read(path), noise(30), atol=0.01)
    with pytest.raises(InputError, match=r"'C4' cannot be read.*range"):
        read(path, "C4")


@pytest.mark.parametrize(
    ("position", "width", "text", "message"),
    [
        (236, 8, "99999999", "past the limit of 7"),
        (236, 8, "5000", "claims 5000 records, but the file holds 30"),
        (252, 4, "9999", "past the limit of 512"),
        (252, 4, "500", "the file ends in it"),
        (256 + 216, 8, "99999999", "file holds 0"),
    ],
)
def test_oversized_claims_are_refused_before_allocating(position, width, text, message):
    path = patch(write_edf("a.edf", {"C3": noise(30)}), position, text, width)
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        open_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


def test_an_oversized_scoring_is_refused():
    with Path("huge.csv").open("wb") as file:
        file.truncate(101 * 2**20)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_hypnogram("huge.csv")


def test_large_records_are_read_by_seeking():
    channels = {f"C{i}": noise(60, seed=i) for i in range(1, 5)}
    path = write_edf("a.edf", channels, data_record_duration=30)
    np.testing.assert_allclose(read(path), channels["C3"][:3000], atol=0.01)


def test_fif_and_cropped_raw():
    raw = mne.io.RawArray(
        noise(90)[None] / 1e6, mne.create_info(["C3"], 100, "eeg"), verbose="error"
    )
    raw.set_meas_date(START.replace(tzinfo=dt.UTC)).crop(30).save("a_raw.fif", verbose="error")
    np.testing.assert_allclose(read("a_raw.fif"), noise(90)[3000:6000], atol=1e-3)
    assert open_recording(raw).start == START + dt.timedelta(seconds=30)


def test_brainvision():
    noise(30).astype("<f4").tofile("a.eeg")
    Path("a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    )
    Path("a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        "Ch1=C3,,1,uV\n"
    )
    np.testing.assert_allclose(read("a.vhdr"), noise(30), atol=1e-3)


def test_eeglab():
    from scipy.io import savemat

    fields = {"nbchan": 1, "pnts": 3000, "trials": 1, "srate": 100.0, "xmin": 0, "xmax": 29.99}
    channels = np.array([("C3",)], [("labels", "O")])
    savemat("a.set", fields | {"data": noise(30)[None], "chanlocs": channels, "event": []})
    np.testing.assert_allclose(read("a.set"), noise(30), atol=1e-3)
