"""A recurrent network over the timesteps of one epoch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import nn

from skleep._base.disk_arrays import is_on_disk, mapped, sampled
from skleep._base.errors import check_choice, check_range
from skleep._base.types import Array
from skleep._base.validation import (
    SequenceInputMixin,
    as_sequences,
    check_features,
    check_labelled,
    checked_labels,
)
from skleep.classifiers.network import NetworkClassifier
from skleep.classifiers.seeding import draw_seed
from skleep.classifiers.training import seeded
from skleep.hypnogram.stage_labels import StageNames


class LSTMModule(nn.Module):
    """Stacked LSTMs, then dense layers, from (batch, timesteps, features) to class scores.

    `sizes` are the number of features and then the units of each LSTM; `dense` ends with the
    number of classes. With `every_step` each timestep gets scores, and else the whole sequence.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        dense: Sequence[int],
        bidirectional: bool,
        every_step: bool,
        dropout: float,
        rectifies: bool = True,
    ) -> None:
        super().__init__()
        directions = 2 if bidirectional else 1
        widths = [sizes[0], *(size * directions for size in sizes[1:])]
        self.recurrent = nn.ModuleList(
            nn.LSTM(width, size, batch_first=True, bidirectional=bidirectional)
            for width, size in zip(widths, sizes[1:], strict=False)
        )
        layers: list[nn.Module] = []
        for width, size in pairwise([widths[-1], *dense]):
            layers += [nn.Linear(width, size), nn.ReLU() if rectifies else nn.Identity()]
        # The scores themselves have no activation.
        self.head = nn.Sequential(*layers[:-1])
        self.dropout = nn.Dropout(dropout)
        self.every_step = every_step

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        for layer in self.recurrent:
            x, (last, _) = layer(x)
            x = self.dropout(x)
        # Each direction's final state: the backward one has read the whole epoch at step 0.
        return self.head(x if self.every_step else self.dropout(torch.cat(tuple(last), -1)))


class LSTMClassifier(SequenceInputMixin, NetworkClassifier):
    """Classify each epoch from the sequence of its timesteps, with stacked LSTMs.

    Standardise the features first. The network sizes itself in `fit`, and is trained with Adam on
    the cross-entropy. Here "epoch" is a stretch of signal and "pass" a round of training, except in
    the names `max_epochs` and `best_epoch_`.

    Parameters
    ----------
    hidden : tuple of int, default=(101,)
        The units of each LSTM layer, in each direction.
    bidirectional : bool, default=False
        Let each layer read the timesteps backward as well.
    output : {"label", "sequence"}, default="label"
        One prediction from the final state, or one at each timestep and a majority vote.
    dense : tuple of int, default=()
        The units of further layers before the output.
    dense_activation : {"relu", "linear"}, default="relu"
        What follows each of those layers.
    dropout : float, default=0
        The share of each LSTM layer's output that is dropped in training.
    class_weight : dict or "balanced", default=None
        The weight of each stage in the loss, 1 for any that a dict leaves out. "balanced" gives all
        stages the same total weight.
    learning_rate : float, default=0.003
        The step size of Adam. The paper's is 0.001, which needs more passes.
    batch_size : int, default=256
        The largest batch.
    shrink_batches : bool, default=True
        Make batches smaller where a pass would have under 16, so that small data converges too.
    clip_norm : float or None, default=1.0
        A gradient of a larger norm is scaled down to this. None never clips.
    max_epochs : int, default=100
        The most passes over the data.
    patience : int, default=8
        Training stops after this many passes in which `monitor` has not improved by 0.001, and the
        best weights are restored.
    monitor : {"loss", "accuracy"}, default="loss"
        Which figure of the validation rows must improve.
    average : bool, default=False
        Judge and keep the mean of the weights over each pass. Its loss is steadier, so that less
        `patience` serves.
    validation_fraction : float, default=0.1
        The share that is held out, up to 0.9: whole subjects if `fit` is given `groups`, and else
        the last rows of each class. If that is fewer than 20 rows, none are held out and the
        training loss decides. Rows that an oversampler made are never held out, nor trained on if
        their source is.
    validation_split : {"last", "random"}, default="last"
        "random" draws the validation rows from each class at random and ignores `groups`, as the
        papers do. They then share their sleepers with training, which stops later.
    device : str, default="cpu"
        A torch device such as "cuda", or "auto" for a GPU where there is one. On a machine without
        that device, a fitted model uses the CPU.
    random_state : int or RandomState, default=None
        Makes a fit repeat exactly on the CPU. Global seeds are not touched.
    warm_start : bool, default=False
        Let `fit` go on from the weights of the last `fit`.
    callbacks : list of skorch.callbacks.Callback, default=None
        Such as `LRScheduler` or `EpochScoring`. They are not saved with a model.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels seen in `fit`, sorted.
    weights_ : dict of str to ndarray
        The network's weights after its best pass, under torch's names.
    history_ : list of dict
        For each pass its number, ``epoch``; its ``train_loss``; its ``valid_loss``, if rows were
        held out; and the figures that callbacks recorded.
    best_epoch_ : int
        The pass whose weights were kept, counted from 1.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    CascadeClassifier : Two of these networks, the second for N1 and REM.
    NightSequenceClassifier : Reads the sequence of a night's epochs instead.
    PerTimestep : Standardises the sequences beforehand.

    References
    ----------
    Hochreiter, S. and Schmidhuber, J. (1997). Long short-term memory. Neural Computation 9(8),
    1735-1780.

    Schuster, M. and Paliwal, K. K. (1997). Bidirectional recurrent neural networks. IEEE
    Transactions on Signal Processing 45(11), 2673-2681. doi:10.1109/78.650093.

    Michielli, N., Acharya, U. R. and Molinari, F. (2019). Cascaded LSTM recurrent neural network
    for automated sleep stage classification using single-channel EEG signals. Computers in Biology
    and Medicine 106, 71-81. doi:10.1016/j.compbiomed.2019.01.013. Section 2.6 and Table 3.

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.5, for both
    directions and the vote.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import LSTMClassifier
    >>> rising = np.linspace(-1, 1, 6)[:, None]
    >>> X, y = np.array([rising, -rising] * 10), ["up", "down"] * 10
    >>> LSTMClassifier((8,), max_epochs=20, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    def __init__(
        self,
        hidden: Sequence[int] = (101,),
        *,
        bidirectional: bool = False,
        output: str = "label",
        dense: Sequence[int] = (),
        dense_activation: str = "relu",
        dropout: float = 0,
        class_weight: Any = None,
        learning_rate: float = 3e-3,
        batch_size: int = 256,
        shrink_batches: bool = True,
        clip_norm: float | None = 1.0,
        max_epochs: int = 100,
        patience: int = 8,
        monitor: str = "loss",
        average: bool = False,
        validation_fraction: float = 0.1,
        validation_split: str = "last",
        device: str = "cpu",
        random_state: Any = None,
        warm_start: bool = False,
        callbacks: list[Any] | None = None,
        stage_names: StageNames = None,
    ) -> None:
        self.hidden = hidden
        self.bidirectional = bidirectional
        self.output = output
        self.dense = dense
        self.dense_activation = dense_activation
        self.dropout = dropout
        self.class_weight = class_weight
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.shrink_batches = shrink_batches
        self.clip_norm = clip_norm
        self.max_epochs = max_epochs
        self.patience = patience
        self.monitor = monitor
        self.average = average
        self.validation_fraction = validation_fraction
        self.validation_split = validation_split
        self.device = device
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks
        self.stage_names = stage_names

    def fit(
        self, X: Any, y: Any, groups: Any = None, *, sample_weight: Any = None
    ) -> "LSTMClassifier":
        """Train the network.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            Standardised features. 2-D input is one timestep.
        y : array-like of shape (epochs,)
            The stage of each epoch.
        groups : array-like of shape (epochs,), default=None
            The subject of each epoch. With three or more, the validation rows are whole subjects.
        sample_weight : array-like of shape (epochs,), default=None
            How much each epoch counts. One of weight 0 is left out.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If the loss stops being finite, or a warm start meets a new class or other layers.
        """
        self._check_training_parameters()
        check_choice("output", self.output, ("label", "sequence"))
        check_choice("dense_activation", self.dense_activation, ("relu", "linear"))
        check_range("dropout", self.dropout, 0, 0.99)
        check_range("The number of hidden layers", np.size(self.hidden), 1)
        for size in (*np.ravel(self.hidden), *np.ravel(self.dense)):
            check_range("The size of a layer", size, 1)
        checked = check_labelled(self, *sampled(X, y), reset=not self._is_warm())
        # Of features on disk only some are checked. Any other NaN shows in the loss.
        X, y = (X, checked_labels(X, y)) if is_on_disk(X) else checked
        rows = self._training_rows(as_sequences(X), y, sample_weight, groups)
        seed = draw_seed(self.random_state)
        with seeded(seed, self.device):
            self._train(self._build(), rows, seed)
        return self

    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each class.

        With ``output="sequence"`` they are the shares of the timesteps' votes, with the mean
        probability as one more vote, which breaks ties and never overturns a majority.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            Features, scaled as in `fit`. The number of timesteps may differ.

        Returns
        -------
        ndarray of shape (epochs, classes)
            The probabilities, in the order of `classes_`.
        """
        return mapped(self._epoch_probabilities, X)

    def _epoch_probabilities(self, X: Any) -> Array:
        sequences = as_sequences(check_features(self, X, reset=False))
        probabilities = self._probabilities(sequences)
        if probabilities.ndim == 2:
            return probabilities
        votes = np.eye(len(self.classes_))[probabilities.argmax(-1)].sum(1)
        return (votes + probabilities.mean(1)) / (probabilities.shape[1] + 1)

    def _build(self) -> LSTMModule:
        return LSTMModule(
            sizes=[self.n_features_in_, *map(int, np.ravel(self.hidden))],
            dense=[*map(int, np.ravel(self.dense)), len(self.classes_)],
            bidirectional=bool(self.bidirectional),
            every_step=self.output == "sequence",
            dropout=self.dropout,
            rectifies=self.dense_activation == "relu",
        )
