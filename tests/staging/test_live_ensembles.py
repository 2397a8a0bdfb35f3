"""RobustSleepNet, "accurate" and lists of models on a stream."""

import io
import json
import pickle
import shutil

import edfio
import numpy as np
import pytest
from scipy.signal import resample_poly

import skleep as sk
from skleep.cli import main
from tests.helpers import PROBABILITY_ATOL, ROOT, linear, raw_of, scored, stager, write_edf

EPOCH = 3000
ROBUST = "robustsleepnet"
NAMES = ["E1-M2", "C4-M1", "O2-M1"]


@pytest.fixture
def rows(eeg):
    return eeg[: 3 * 8 * EPOCH].reshape(3, -1).copy()


def table(epochs):
    return np.array([list(epoch.probabilities.values()) for epoch in epochs])


def test_an_epoch_is_the_last_of_its_window_scored_by_itself(random_weights, eeg):
    live = table(sk.LiveScorer(100, ROBUST, clean=False).push(eeg[: 25 * EPOCH]))
    for last in (0, 7, 24):
        window = raw_of(eeg[max(0, last - 20) * EPOCH : (last + 1) * EPOCH], 100)
        whole, _ = scored(window, model=f"{ROBUST}:mesa", clean=False)
        np.testing.assert_allclose(live[last], whole.probabilities.iloc[-1], atol=PROBABILITY_ATOL)


def test_accurate_joins_the_causal_model_and_robustsleepnet(random_weights, eeg):
    x = eeg[: 12 * EPOCH]
    ours, theirs, both = (sk.LiveScorer(100, m).push(x) for m in (None, ROBUST, "accurate"))
    expected = ((table(ours) + 0.01) * (table(theirs) + 0.01)) ** (1.3 / 2)
    np.testing.assert_allclose(table(both), expected / expected.sum(1, keepdims=True))
    differ = [one.stage != other.stage for one, other in zip(ours, theirs, strict=True)]
    assert [epoch.disagreement for epoch in pickle.loads(pickle.dumps(both))] == differ
    assert (ours[0].disagreement, len(both[0])) == (None, 4)
    assert sk.LiveScorer(100, ["bundled", ROBUST]).push(x) == both


@pytest.mark.parametrize("sfreq", [100, 199.97])
def test_neither_the_chunks_nor_a_restart_matter(random_weights, nights, rows, monkeypatch, sfreq):
    rows = resample_poly(rows, round(100 * sfreq), 10_000, axis=1)
    rows[2, round(40 * sfreq) : round(100 * sfreq)] = np.nan
    model = ["accurate", stager(linear()).fit(*nights[:2])]
    whole = sk.LiveScorer(sfreq, model, channels=NAMES).push(rows)
    scorer, found = sk.LiveScorer(sfreq, model, channels=NAMES), []
    monkeypatch.delenv("SKLEEP_MODELS")
    shutil.rmtree(".cache")
    for chunk in np.array_split(rows, 3, axis=1):
        found += scorer.push(chunk)
        scorer.save("state")
        scorer = sk.LiveScorer.load("state")
    assert (found, scorer.channels) == (whole, tuple(NAMES))


def test_a_dead_lead_is_left_out_and_an_eog_is_not_enough(random_weights, rows):
    rows[1], rows[2, -EPOCH:] = 0, 0
    *live, last = sk.LiveScorer(100, "accurate", channels=NAMES).push(rows)
    assert (last.stage, last.problem) == ("?", "C4-M1 is flat")
    alone = sk.LiveScorer(100, ROBUST, channels=NAMES[::2]).push(rows[::2, :-EPOCH])
    assert [epoch.stage for epoch in live] == [epoch.stage for epoch in alone]


@pytest.mark.parametrize(
    ("model", "channels", "cause"),
    [
        (None, ["C3", "C4"], "does not read 'C4'"),
        ("accurate", ["C3", "EMG Chin"], "does not read 'EMG Chin'"),
        ("accurate", ["Thor", "C3"], "does not read 'Thor'"),
        ("accurate", ["E1-M2"], "the model needs 'EEG'"),
        (["accurate", "yasa"], None, "'yasa' cannot score live"),
    ],
)
def test_what_cannot_be_read_is_refused(random_weights, model, channels, cause):
    with pytest.raises(sk.InputError, match=cause):
        sk.LiveScorer(100, model, channels=channels)


def test_the_command_reads_the_montage_of_a_file_or_a_pipe(
    random_weights, rows, capsys, monkeypatch
):
    path = write_edf("night.edf", dict(zip([*NAMES, "EMG Chin"], [*rows, rows[0]], strict=True)))
    rows = np.array([signal.data for signal in edfio.read_edf(path).signals[:3]], "<f4")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rows.T.tobytes())))
    piped = ["-", "--sfreq", "100", "--format", "float32", "--channels", ",".join(NAMES)]
    for arguments, count in [
        (piped, 3),
        (["night.edf", "--wait", "0"], 3),
        (["night.edf", "--wait", "0", "--channels", "E1-M2,C4-M1"], 2),
    ]:
        assert main(["live", *arguments, "--model", "accurate"]) == 0
        lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        expected = sk.LiveScorer(100, "accurate", channels=NAMES[:count]).push(rows[:count])
        found = [list(line["probabilities"].values()) for line in lines]
        np.testing.assert_allclose(found, table(expected), atol=PROBABILITY_ATOL)
        assert [line["disagreement"] for line in lines] == [e.disagreement for e in expected]


def test_a_state_of_format_2_goes_on():
    x = edfio.read_edf(ROOT / "tests/data/five-minutes.edf").signals[0].data
    scorer = sk.LiveScorer.load(ROOT / "tests/data/format-2-live.state")
    found = table(scorer.push(np.array([x[::-1], x])[:, 10_000:]))
    expected = np.loadtxt(ROOT / "tests/data/format-2-live.txt")
    np.testing.assert_allclose(found, expected, atol=PROBABILITY_ATOL)


def test_cleaning_does_not_mislead_it_on_a_faint_ecg(real_weights, ucddb):
    """In this stretch of N3 the heart is found in about every other epoch."""
    x = ucddb["018"][0][290 * 3840 : 400 * 3840]
    cleaned, as_recorded = (sk.LiveScorer(128, ROBUST, clean=c).push(x) for c in (True, False))
    assert [epoch.stage for epoch in cleaned] == [epoch.stage for epoch in as_recorded]
