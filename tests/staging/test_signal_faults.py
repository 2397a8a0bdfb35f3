"""Faults that leave a lead live, added to real nights."""

import numpy as np
import pytest
from scipy import signal

from skleep.quality.gain_step import likeliest_step
from tests.helpers import kappa, noise, raw_of, scored, write_edf


def between(x, first, last):
    return (np.arange(len(x)) >= first * len(x)) & (np.arange(len(x)) < last * len(x))


def test_a_step_is_told_from_a_change_of_stage():
    rng, numbers = np.random.default_rng(0), np.arange(200)
    depth = rng.random(200) + (numbers < 50)
    logs = np.outer(depth, [4, 2, 1, 0]) + rng.normal(0, 0.01, (200, 4))
    assert likeliest_step(np.exp(logs), 20).factor == pytest.approx(1, abs=0.01)
    logs[(numbers >= 120) & (numbers < 170)] += np.log(3**2)
    step = likeliest_step(np.exp(logs), 20)
    assert (step.first, step.stop, step.factor) == (120, 170, pytest.approx(3, rel=0.01))
    assert likeliest_step(np.exp(logs[:39]), 20) is None


@pytest.mark.parametrize(
    ("name", "first", "last", "gain"),
    [("022", 0.7, 1, 3), ("018", 0.7, 1, 3), ("022", 0.7, 1, 2), ("018", 0.5, 0.7, 0.5)],
)
def test_a_gain_that_steps_is_flagged(ucddb, name, first, last, gain):
    x, _ = ucddb[name]
    found, said = scored(raw_of(np.where(between(x, first, last), gain * x, x)))
    assert found.verdict == "check"
    assert f"gain of 'C3' seems to change: from {first * len(x) / 128 / 3600:.1f} to" in said


@pytest.mark.parametrize(("first", "memory", "size"), [(0.5, 0, 12.5), (0, 0, 12.5), (0, 0.95, 20)])
def test_a_noisy_lead_gives_way_to_a_clean_one(ucddb, first, memory, size):
    x, _ = ucddb["018"]
    added = signal.lfilter([1], [1, -memory], noise(len(x) / 128, 128))
    noisy = x + size * added / added.std() * between(x, first, 1)
    found, said = scored(raw_of({"C4-M1": noisy, "F4-M1": noisy, "C3-M2": x}))
    assert "'C4-M1' is much noisier than another lead" in said
    np.testing.assert_array_equal(found.stages, scored(raw_of(x))[0].stages)


def test_two_leads_that_are_noisy_in_turn_serve_in_turn(ucddb):
    x, y = ucddb["018"]
    added = noise(len(x) / 128, 128)
    leads = {"C4-M1": x + added * between(x, 0.5, 1), "C3-M2": x + added * between(x, 0, 0.4)}
    assert kappa(y, scored(raw_of(leads))[0]) > 0.8


@pytest.mark.parametrize("change", ["gain", "low-pass"])
def test_a_lead_is_not_noisy_because_another_is_weaker(eeg, change):
    low_pass = signal.butter(8, 12, fs=100, output="sos")
    weaker = eeg / 3 if change == "gain" else signal.sosfiltfilt(low_pass, eeg)
    found, said = scored(raw_of({"C4-M1": eeg, "C3-M2": weaker}, 100))
    assert (set(found.channels), said) == ({"C4-M1"}, "")


@pytest.mark.parametrize(
    ("order", "edge", "is_flagged"), [(4, 0.5, False), (2, 1, False), (4, 1.5, True), (2, 2, True)]
)
def test_a_high_pass_is_flagged_where_it_removes_n3(ucddb, order, edge, is_flagged):
    x, y = ucddb["018"]
    high_pass = signal.butter(order, edge, "high", fs=128, output="sos")
    found, said = scored(raw_of(signal.sosfilt(high_pass, x)))
    assert ("next to no slow waves" in said) == is_flagged
    assert is_flagged or np.sum(found.stages == "N3") > 0.8 * np.sum(y == "N3")


@pytest.mark.parametrize("wrong", ["C4-M1", "E1-M2", "EMG Chin"])
def test_each_of_yasas_leads_is_judged_by_its_own_size(eeg, wrong):
    x = eeg[: 60 * 3000]
    leads = {"C4-M1": x, "E1-M2": x[::-1], "EMG Chin": noise(60 * 30) / 5}
    expected, said = scored(write_edf("right.edf", leads), model="yasa")
    assert "rescaled" not in said
    found, said = scored(write_edf("wrong.edf", leads | {wrong: 1000 * leads[wrong]}), model="yasa")
    assert (said.count("rescaled for YASA"), f"{wrong!r} has" in said) == (1, True)
    np.testing.assert_array_equal(found.stages, expected.stages)
