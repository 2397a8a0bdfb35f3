"""A small RobustSleepNet in PyTorch, with random weights in files like its makers'."""

import hashlib
import io
import tarfile
from collections import OrderedDict
from dataclasses import replace

import torch
from torch import nn

from skleep.weights.sources import CHECKPOINTS


def named(**modules):
    return nn.ModuleDict(modules)


class Attention(nn.Module):
    """Pools the last axis but one."""

    def __init__(self, width):
        super().__init__()
        self.context_matrix = nn.Linear(width, 3)
        self.context_vector = nn.Linear(3, 1, bias=False)

    def forward(self, x):
        scores = self.context_vector(self.context_matrix(x).tanh())
        return (scores.softmax(-2) * x).sum(-2)


class Network(nn.Module):
    def __init__(self, seed):
        super().__init__()
        gru = {"hidden_size": 3, "batch_first": True, "bidirectional": True}
        encoder = named(
            filter_reduction=nn.Linear(65, 4),
            channel_attention=named(**{f"attention_{n}": Attention(4) for n in range(4)}),
            gru=nn.GRU(16, **gru),
        )
        self.encoder_eeg = named(encoder=encoder)
        self.reducer_eeg = named(reduction=nn.Linear(6, 5), attention=Attention(5))
        layers = [named(gru=nn.GRU(n, **gru), residual_connection=nn.Linear(n, 6)) for n in (5, 6)]
        self.sequence_encoder = named(encoder=nn.ModuleList(layers))
        self.classifier = nn.Linear(6, 5)
        generator = torch.Generator().manual_seed(seed)
        for parameter in self.parameters():
            parameter.data.normal_(0, parameter.shape[-1] ** -0.5 * 2, generator=generator)

    def forward(self, spectra):
        """From one window's (epochs, frames, channels, frequencies) to (epochs, stages)."""
        encoder = self.encoder_eeg["encoder"]
        x = encoder["filter_reduction"]((spectra - spectra.mean((0, 1))) / spectra.std((0, 1)))
        x = torch.cat([head(x) for head in encoder["channel_attention"].values()], -1)
        x = self.reducer_eeg["attention"](self.reducer_eeg["reduction"](encoder["gru"](x)[0]))
        for layer in self.sequence_encoder["encoder"]:
            x = (layer["gru"](x)[0] + layer["residual_connection"](x)) / 2
        return self.classifier(x).softmax(-1)


def archive_of(network):
    state, archive = io.BytesIO(), io.BytesIO()
    torch.save(OrderedDict(network.state_dict()), state, _use_new_zipfile_serialization=False)
    with tarfile.open(fileobj=archive, mode="w") as tar:
        member = tarfile.TarInfo("state.torch")
        member.size = state.tell()
        tar.addfile(member, io.BytesIO(state.getvalue()))
    return archive.getvalue()


def write_checkpoints(folder):
    """Return what stands for `CHECKPOINTS`. Each one's seed is its place among them."""
    files = {}
    for seed, (name, file) in enumerate(CHECKPOINTS.items()):
        content = archive_of(Network(seed))
        (folder / file.name).parent.mkdir(exist_ok=True)
        (folder / file.name).write_bytes(content)
        files[name] = replace(file, sha256=hashlib.sha256(content).hexdigest())
    return files
