"""A sequence model that never looks ahead."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep.features.scaling import compress
from skleep.hypnogram.stage_labels import StageNames
from skleep.night.nights import Night, flat_features
from skleep.night.sequence.classifier import NightSequenceClassifier
from skleep.night.sequence.inference import blank_memory, forward_step
from skleep.night.sequence.running import Past, RunningSampler, running_inputs


class Memory(NamedTuple):
    """All that the model keeps of the epochs so far. Its size never changes."""

    past: Past
    networks: Array


class CausalSequenceClassifier(NightSequenceClassifier):
    """Stage each epoch from itself and the epochs before it, so that it can score live.

    LSTMs run forward through the night. They see each feature standardised by the training data,
    and also by its mean and spread in the recording so far. Gaps are passed over.

    Parameters
    ----------
    features : transformer
        From the epoch table to features, such as a `PerNight` or `StoredFeatures`. Any
        timesteps are put side by side.
    hidden : int, default=64
        The units of each LSTM.
    layers : int, default=2
        The number of LSTM layers.
    n_networks : int, default=3
        Networks to train from different seeds, and to average.
    crop : int, default=128
        The epochs in a training sequence.
    n_updates : int, default=None
        Gradient steps for each network, rounded up to a multiple of 25. By default from 100 to
        1,000, growing with the data.
    learning_rate : float, default=0.01
        The peak of AdamW's one-cycle schedule.
    dropout : float, default=0.1
        The share of units that is dropped before each LSTM and before the output, in training.
    shift : float, default=0.4
        The size, in standard deviations, of a random shift of each feature in each training crop.
        Raise it and the next two for a model that must serve other labs.
    stage_shift : float, default=0.4
        The stages of each training crop are shifted by this times the difference between two
        real nights.
    feature_dropout : float, default=0
        The share of the features that is blanked in each training crop.
    balance : float, default=0.25
        Classes are weighted by their frequency to the power of minus this: 0 weighs all epochs
        alike, and 1 all classes.
    class_weight : dict, default=None
        Further factors for some classes, as in ``{"N1": 2}``.
    night_only : sequence of int, default=()
        Columns that are seen only against the recording so far, such as those that depend on gain.
    device : str, default="cpu"
        Where torch trains, such as "cuda" or "auto". Prediction needs only NumPy.
    random_state : int or numpy.random.RandomState, default=None
        Seeds the networks and their crops.
    warm_start : bool, default=False
        Let `fit` go on from the weights of the last `fit`, with its features and their scaling.
    callbacks : list, default=None
        Callbacks of skorch, for each network in turn, with 25 updates as one of skorch's epochs.
        No epochs are held out, so monitor "train_loss" and score with ``on_train=True`` and the
        default caching. An `LRScheduler` replaces the one-cycle schedule. They are not saved with
        a model.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels, sorted, as the columns of `predict_proba` are.
    features_ : transformer
        The fitted clone of `features`.
    compression_ : dict of ndarray
        How each feature is logged and standardised.
    networks_ : dict of ndarray
        Each weight by its name in torch, with a first axis for the networks.

    See Also
    --------
    LiveScorer : Runs this model on samples as they arrive.
    NightSequenceClassifier : More accurate, once the night is over.

    References
    ----------
    Hochreiter, S. and Schmidhuber, J. (1997). Long short-term memory. Neural Computation 9(8),
    1735-1780.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skleep import CausalSequenceClassifier, StoredFeatures
    >>> y = np.repeat(["W", "N2", "N3", "N2"], 10)
    >>> delta = np.repeat([1.0, 2, 4, 2], 10)
    >>> table = pd.DataFrame({"recording": "a", "onset": np.arange(40) * 30, "delta": delta})
    >>> X = table[["recording", "onset"]].assign(duration=30)
    >>> model = CausalSequenceClassifier(StoredFeatures(table), n_networks=1, random_state=0)
    >>> model.fit(X, y).predict(X[22:24]).tolist()
    ['N3', 'N3']
    """

    _sampler = RunningSampler
    _bidirectional = False
    # The parts of the whole-night model that look ahead.
    tree_weight = adaptation = excerpts = 0

    def __init__(
        self,
        features: Any,
        *,
        hidden: int = 64,
        layers: int = 2,
        n_networks: int = 3,
        crop: int = 128,
        n_updates: int | None = None,
        learning_rate: float = 0.01,
        dropout: float = 0.1,
        shift: float = 0.4,
        stage_shift: float = 0.4,
        feature_dropout: float = 0,
        balance: float = 0.25,
        class_weight: dict[Any, float] | None = None,
        night_only: Sequence[int] = (),
        device: str = "cpu",
        random_state: Any = None,
        warm_start: bool = False,
        callbacks: list[Any] | None = None,
        stage_names: StageNames = None,
    ) -> None:
        self.features = features
        self.hidden = hidden
        self.layers = layers
        self.n_networks = n_networks
        self.crop = crop
        self.n_updates = n_updates
        self.learning_rate = learning_rate
        self.dropout = dropout
        self.shift = shift
        self.stage_shift = stage_shift
        self.feature_dropout = feature_dropout
        self.balance = balance
        self.class_weight = class_weight
        self.night_only = night_only
        self.device = device
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks
        self.stage_names = stage_names

    def _blank_memory(self) -> Memory:
        return Memory(Past.empty(len(self.compression_["mean"])), blank_memory(self.networks_))

    @property
    def _staging_tags(self) -> StagingTags:
        return replace(super()._staging_tags, why_not_live=())

    def _step_row(self, row: pd.DataFrame, memory: Memory) -> tuple[Array, Memory]:
        """Take one row of the epoch table, and return its probabilities and the next memory."""
        return self._step(
            compress(flat_features(self.features_, row), self.compression_)[0], memory
        )

    def _step(self, features: Array, memory: Memory) -> tuple[Array, Memory]:
        """Take one epoch's compressed features, and return its probabilities."""
        past = memory.past.after(features)
        inputs = running_inputs(features, past, self.absolute_)
        probabilities, networks = forward_step(self.networks_, inputs, memory.networks)
        return probabilities, Memory(past, networks)

    def _predict_night(self, features: Array, night: Night) -> Array:
        out, memory = np.empty((len(features), len(self.classes_))), self._blank_memory()
        for epoch, row in enumerate(features):
            out[epoch], memory = self._step(row, memory)
        return out
