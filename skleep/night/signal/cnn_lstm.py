"""A small convolutional-recurrent network, as Michielli et al. (2019) propose in their outlook."""

import math

import torch
from torch import nn

# Keeps the logarithm of a flat channel finite. The signal's interquartile range is 1.
_LEAST_POWER = 1e-4
_LOWEST_HZ = 0.5
# The filters are applied so many times a second, and their power is averaged over one.
_STEPS_PER_SECOND = 5


class CnnLstm(nn.Module):
    """From (batch, epochs, channels, times) to logits.

    A bank of learned filters gives each channel's log power for each second. Two convolutions
    along those describe the epoch, and a bidirectional LSTM runs along the epochs.
    """

    sfreq = 60

    def __init__(
        self,
        n_channels: int,
        n_classes: int,
        sfreq: float,
        filters: int = 24,
        hidden: int = 48,
        dropout: float = 0.25,
    ) -> None:
        super().__init__()
        width = 2 * hidden
        self.filters = nn.Parameter(_band_passes(filters, sfreq)[:, None])
        self.stride = max(1, round(sfreq / _STEPS_PER_SECOND))
        self.standardise = nn.BatchNorm1d(n_channels * filters, affine=False)
        self.along_seconds = nn.Sequential(
            *_convolution(2 * n_channels * filters, hidden), *_convolution(hidden, hidden)
        )
        self.along_epochs = nn.LSTM(width, hidden, batch_first=True, bidirectional=True)
        self.classifier = nn.Linear(width, n_classes)
        self.dropout = nn.Dropout(dropout)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        windows = signal.shape[:2]
        x = self.standardise(self._log_power(signal.flatten(0, 1))).unflatten(0, windows)
        # Against its window's mean, the power has lost what is peculiar to the sleeper.
        x = torch.cat([x, x - x.mean((1, 3), keepdim=True)], 2)
        x = self.along_seconds(x.flatten(0, 1))
        x = self.dropout(torch.cat([x.mean(-1), x.amax(-1)], -1).unflatten(0, windows))
        return self.classifier(self.dropout(x + self.along_epochs(x)[0]))

    def _log_power(self, signal: torch.Tensor) -> torch.Tensor:
        """From (epochs, channels, times) to (epochs, channels * filters, seconds)."""
        channels = signal.flatten(0, 1)[:, None]
        power = nn.functional.conv1d(channels, self.filters, stride=self.stride).square()
        power = nn.functional.avg_pool1d(power, min(_STEPS_PER_SECOND, power.shape[-1]))
        return (power + _LEAST_POWER).log().reshape(len(signal), -1, power.shape[-1])


def _convolution(inputs: int, outputs: int) -> list[nn.Module]:
    layer = nn.Conv1d(inputs, outputs, 3, padding=1, bias=False)
    return [layer, nn.BatchNorm1d(outputs), nn.ReLU()]


def _band_passes(count: int, sfreq: float) -> torch.Tensor:
    """Return tapered waves of one second to start from, closer together at low frequencies."""
    times = torch.arange(round(sfreq)) / sfreq
    hertz = _LOWEST_HZ + (0.45 * sfreq - _LOWEST_HZ) * torch.linspace(0, 1, count) ** 2
    phases = 2 * math.pi * torch.rand(count, 1)
    return torch.cos(2 * math.pi * hertz[:, None] * times + phases) * torch.hann_window(len(times))
