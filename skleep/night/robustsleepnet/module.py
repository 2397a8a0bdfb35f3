"""RobustSleepNet in torch, for training."""

import torch
from torch import nn

from skleep.night.robustsleepnet.spectra import (
    FRAME,
    FREQUENCIES,
    HOP,
    LEAST_POWER,
    NETWORK_SFREQ,
    TAPER,
)
from skleep.night.signal.scaling import LARGEST_VALUE
from skleep.weights.conversion import Weights

_HEADS, _LEAST_SPREAD = 4, 1e-15


class _Attention(nn.Module):
    """Takes a weighted mean along the last axis but one."""

    def __init__(self, width: int, units: int) -> None:
        super().__init__()
        self.context_matrix = nn.Linear(width, units)
        self.context_vector = nn.Linear(units, 1, bias=False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if x.shape[-2] == 1:
            return x[..., 0, :]
        scores = self.context_vector(self.context_matrix(x).tanh())
        return (scores.softmax(-2) * x).sum(-2)


class RobustSleepNet(nn.Module):
    """From (batch, epochs, channels, times) to logits, for any number of channels."""

    sfreq = NETWORK_SFREQ

    def __init__(
        self,
        n_classes: int,
        filters: int = 32,
        channel_attention: int = 30,
        frame_units: int = 64,
        embedding: int = 50,
        frame_attention: int = 25,
        hidden: int = 50,
        dropout: float = 0.25,
    ) -> None:
        super().__init__()
        both_ways = {"batch_first": True, "bidirectional": True}
        self.reduce_frequencies = nn.Linear(FREQUENCIES, filters)
        self.heads = nn.ModuleList(_Attention(filters, channel_attention) for _ in range(_HEADS))
        self.along_frames = nn.GRU(_HEADS * filters, frame_units, **both_ways)
        self.embed = nn.Linear(2 * frame_units, embedding)
        self.pool_frames = _Attention(embedding, frame_attention)
        widths = (embedding, 2 * hidden)
        self.along_epochs = nn.ModuleList(nn.GRU(width, hidden, **both_ways) for width in widths)
        self.residuals = nn.ModuleList(nn.Linear(width, 2 * hidden) for width in widths)
        self.classifier = nn.Linear(2 * hidden, n_classes)
        self.dropout = nn.Dropout(dropout)
        self.taper: torch.Tensor
        self.register_buffer("taper", torch.tensor(TAPER), persistent=False)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        x = self.reduce_frequencies(self._spectra(signal).flatten(0, 1).transpose(1, 2))
        x = self.along_frames(torch.cat([head(x) for head in self.heads], -1))[0]
        x = self.pool_frames(self.embed(x)).unflatten(0, signal.shape[:2])
        for recurrent, residual in zip(self.along_epochs, self.residuals, strict=True):
            x = self.dropout(x)
            x = (recurrent(x)[0] + residual(x)) / 2
        return self.classifier(self.dropout(x))

    def _spectra(self, signal: torch.Tensor) -> torch.Tensor:
        """Return (batch, epochs, channels, frames, frequencies), standardised in each window."""
        frames = signal.clamp(-LARGEST_VALUE, LARGEST_VALUE).unfold(-1, FRAME, HOP) * self.taper
        transformed = torch.fft.rfft(frames)
        logs = (transformed.real.square() + transformed.imag.square()).clamp(LEAST_POWER).log10()
        centred = logs - logs.mean((1, 3), keepdim=True)
        count = max(1, logs.shape[1] * logs.shape[3] - 1)
        spread = (centred.square().sum((1, 3), keepdim=True) / count).sqrt()
        return centred / (spread + _LEAST_SPREAD)


# From the start of each of the makers' names to ours.
_OUR_NAMES = {
    "encoder_eeg.encoder.filter_reduction": "reduce_frequencies",
    "encoder_eeg.encoder.channel_attention.attention_": "heads.",
    "encoder_eeg.encoder.gru": "along_frames",
    "reducer_eeg.reduction": "embed",
    "reducer_eeg.attention": "pool_frames",
    **{f"sequence_encoder.encoder.{n}.gru": f"along_epochs.{n}" for n in range(2)},
    **{f"sequence_encoder.encoder.{n}.residual_connection": f"residuals.{n}" for n in range(2)},
    "classifier": "classifier",
}


def renamed(checkpoint: Weights) -> Weights:
    """Return the makers' weights under the module's names."""
    return {
        ours + name.removeprefix(theirs): values
        for name, values in checkpoint.items()
        for theirs, ours in _OUR_NAMES.items()
        if name.startswith(theirs)
    }


def sizes_of(weights: Weights) -> dict[str, int]:
    """Return the arguments of the module that `renamed` weights fit."""
    return {
        "filters": len(weights["reduce_frequencies.bias"]),
        "channel_attention": len(weights["heads.0.context_matrix.bias"]),
        "frame_units": weights["along_frames.weight_hh_l0"].shape[1],
        "embedding": len(weights["embed.bias"]),
        "frame_attention": len(weights["pool_frames.context_matrix.bias"]),
        "hidden": weights["along_epochs.0.weight_hh_l0"].shape[1],
    }
