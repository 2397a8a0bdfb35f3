"""Small torch modules, as users would write them."""

import torch
from torch import nn


class Spread(nn.Module):
    """Linear in the log size of each channel and of its slope, in this epoch and its neighbours."""

    def __init__(self, n_channels, n_classes, reach=1, dropout=0.0):
        super().__init__()
        self.along = nn.Conv1d(2 * n_channels, n_classes, 2 * reach + 1, padding=reach)
        self.dropout = nn.Dropout(dropout)

    def forward(self, x):
        sizes = torch.cat([x.std(-1), x.diff().std(-1)], -1).add(1e-3).log()
        return self.along(self.dropout(sizes).transpose(1, 2)).transpose(1, 2)


class ClassesFirst(Spread):
    def forward(self, x):
        return super().forward(x).transpose(1, 2)


class OneEpoch(nn.Module):
    """With braindecode's names and shapes."""

    def __init__(self, n_chans, n_outputs, n_times):
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(n_chans, 4, 50, stride=50),
            nn.BatchNorm1d(4),
            nn.Flatten(),
            nn.Linear(4 * (n_times // 50), n_outputs),
        )

    def forward(self, x):
        return self.layers(x)


class Memoriser(nn.Module):
    """Has the weights to learn any epoch by heart."""

    def __init__(self, n_channels, n_times, n_classes):
        super().__init__()
        self.dense = nn.Linear(n_channels * n_times, n_classes)

    def forward(self, x):
        return self.dense(x.flatten(2))
