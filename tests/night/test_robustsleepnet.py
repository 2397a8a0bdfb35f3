"""The network against its makers' outputs, and against PyTorch's layers."""

import numpy as np
import pytest
import torch

from skleep.night.robustsleepnet.spectra import spectra_of
from skleep.night.robustsleepnet.windows import ChannelSpectra, mean_probabilities
from skleep.night.signal.scaling import scaled
from skleep.staging.models.robustsleepnet import load_checkpoints
from skleep.weights.sources import CHECKPOINTS
from tests.helpers import PROBABILITY_ATOL, raw_of, scored
from tests.random_weights import Network


@pytest.fixture(scope="module")
def reference(shared):
    return dict(np.load(shared / "models/reference/robustsleepnet.npz"))


def by_torch(seed, spectra):
    """Take (channels, epochs, frames, frequencies)."""
    with torch.no_grad():
        return Network(seed)(torch.tensor(np.array(spectra)).permute(1, 2, 0, 3)).numpy()


def channels_of(epochs):
    return [ChannelSpectra.of(one, np.ones(len(one), bool)) for one in epochs]


@pytest.mark.parametrize("checkpoint", CHECKPOINTS)
@pytest.mark.parametrize(("which", "count"), [("first", 1), ("both", 2)])
def test_score_gives_the_makers_outputs(real_weights, reference, checkpoint, which, count):
    raw = raw_of(dict(zip(["C3", "C4"][:count], reference["microvolts_100hz"], strict=False)), 100)
    found, _ = scored(raw, model=f"robustsleepnet:{checkpoint}", clean=False)
    np.testing.assert_allclose(found.probabilities, reference[f"{checkpoint}_{which}"], atol=1e-3)


def test_the_signal_is_scaled_as_by_the_makers(reference):
    for ours, theirs in zip(reference["microvolts_100hz"], reference["scaled_60hz"], strict=True):
        np.testing.assert_allclose(scaled(ours.reshape(21, -1), 100, 60).ravel(), theirs, atol=1e-4)


@pytest.mark.parametrize(("channels", "epochs"), [(1, 21), (3, 21), (2, 4), (1, 1)])
def test_the_layers_are_pytorchs(random_weights, eeg, channels, epochs):
    signal = channels_of(eeg[: channels * epochs * 3000].reshape(channels, epochs, -1))
    found = mean_probabilities(list(load_checkpoints("robustsleepnet:dodh").values()), signal)
    expected = by_torch(0, [channel.spectra for channel in signal])
    np.testing.assert_allclose(found, expected, atol=PROBABILITY_ATOL)


def test_windows_are_offset_for_each_checkpoint_and_never_padded(random_weights, eeg):
    [channel] = channels_of(eeg[: 30 * 3000].reshape(1, 30, -1))
    total = np.zeros((30, 5))
    for seed, firsts in enumerate([(0, 9), (0, 3, 9)]):
        for first in firsts:
            total[first : first + 21] += by_torch(seed, [channel.spectra[first : first + 21]])
    found = mean_probabilities(list(load_checkpoints("robustsleepnet").values())[:2], [channel])
    np.testing.assert_allclose(found, total / total.sum(1, keepdims=True), atol=PROBABILITY_ATOL)


def test_a_long_signal_is_filtered_without_seams(eeg, monkeypatch):
    epochs = eeg.reshape(-1, 3000)
    in_pieces = scaled(epochs, 100, 60)
    monkeypatch.setattr("skleep.night.signal.scaling._EPOCHS_AT_ONCE", len(epochs))
    np.testing.assert_allclose(in_pieces, scaled(epochs, 100, 60), atol=1e-5)
    assert spectra_of(epochs).shape == (360, 28, 65)
