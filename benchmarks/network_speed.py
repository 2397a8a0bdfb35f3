"""Epochs a second in training: what reading costs, and skleep beside braindecode's own training.

Both train the same module on the same 1,544 epochs of `ucddb`, with the same batch and optimiser.
braindecode has them in memory, and skleep reads them from disk and augments them.
"""

import time
import warnings
from typing import Any

import numpy as np
import torch
from _timing import shared_data
from braindecode import EEGClassifier
from braindecode.models import SleepStagerChambon2018
from skorch.callbacks import Callback

import skleep

PASSES, BATCH = 6, 128
ALL = ("gain", "polarity", "channel_dropout", "time_mask", "frequency_mask")


class Clock(Callback):
    """Times each batch, and the wait for it, from the second pass on."""

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        self.reading = self.updating = self.epochs = 0.0

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        self.ended = time.perf_counter()

    def on_batch_begin(self, net: Any, **kwargs: Any) -> None:
        self.began = time.perf_counter()

    def on_batch_end(self, net: Any, batch: Any, **kwargs: Any) -> None:
        now = time.perf_counter()
        if len(net.history) > 1:
            self.reading += self.began - self.ended
            self.updating += now - self.began
            self.epochs += len(batch[1])
        self.ended = now

    def __str__(self) -> str:
        rate, share = self.epochs / (self.reading + self.updating), self.reading / self.updating
        return f"{rate:,.0f} epochs a second; reading takes {share:.0%} of an update"


def ours(title: str, **params: Any) -> None:
    clock = Clock()
    skleep.SignalSequenceClassifier(max_epochs=PASSES, callbacks=[clock], **params).fit(X, y)
    print(f"{title}: {clock}", flush=True)


def theirs() -> None:
    signal = np.asarray(skleep.EDFEpocher(margin=0).fit_transform(X))
    module, clock = SleepStagerChambon2018(n_chans=1, sfreq=100, n_outputs=5), Clock()
    settings = {"criterion": torch.nn.CrossEntropyLoss, "optimizer": torch.optim.AdamW}
    net = EEGClassifier(module, batch_size=BATCH, train_split=None, verbose=0, **settings)
    net.set_params(max_epochs=PASSES, lr=0.001, callbacks=[clock])
    net.fit(signal / signal.std(), np.unique(y, return_inverse=True)[1])
    print(f"Chambon's network in braindecode: {clock}", flush=True)


warnings.simplefilter("ignore")
X, y, _ = skleep.load_epochs(shared_data() / "ucddb")
for _ in range(3):
    theirs()
    ours("The same in skleep", module=SleepStagerChambon2018, context=1, batch_size=BATCH)
ours("cnn-lstm")
ours("cnn-lstm, with every augmentation", augmentation=ALL)
ours("cnn-lstm, with every augmentation and a worker", augmentation=ALL, n_workers=1)
ours("robustsleepnet", module="robustsleepnet")
