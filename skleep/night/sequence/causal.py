"""A sequence model that never looks ahead."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.stage_labels import StageNames
from skleep.night.nights import Night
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
        From the epoch table to features, such as a `PerNight` or `StoredFeatures`.
    hidden, layers : int
        The units of each LSTM, and their number.
    n_networks, crop, n_updates, learning_rate, dropout, shift, stage_shift, feature_dropout
        As in `NightSequenceClassifier`.
    balance, class_weight, night_only, device, random_state, warm_start, callbacks, stage_names
        As in `NightSequenceClassifier`.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
    features_ : transformer
        The fitted clone.
    networks_ : dict of ndarray
        Each weight, with a first axis for the networks.

    See Also
    --------
    LiveScorer : Runs this model on samples as they arrive.
    NightSequenceClassifier : More accurate, once the night is over.

    Examples
    --------
    >>> import pandas as pd
    >>> from skleep import StoredFeatures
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

    def _step(self, features: Array, memory: Memory) -> tuple[Array, Memory]:
        """Take one epoch's compressed features, and return its probabilities."""
        past = memory.past.after(features)
        inputs = running_inputs(features, past, self.absolute_)
        probabilities, networks = forward_step(self.networks_, inputs, memory.networks)
        return probabilities, Memory(past, networks)

    def _predict_night(self, features: Array, night: Night) -> Array:
        out, memory = np.empty((len(features), len(self.classes_))), self._blank_memory()
        for epoch, own in enumerate(features):
            out[epoch], memory = self._step(own, memory)
        return out
