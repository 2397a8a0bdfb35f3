"""A sequence model over a night's epochs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skleep._base.errors import check_range
from skleep._base.metadata import checked_weights
from skleep._base.progress import progress
from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep.classifiers.seeding import draw_seed
from skleep.classifiers.trees import fit_trees, tree_probabilities
from skleep.classifiers.weighting import partly_balanced_weights, weighted_labels
from skleep.features.scaling import compress, fit_compression
from skleep.hypnogram.stage_labels import StageLabels, StageNames, stage_names_of
from skleep.hypnogram.stages import WAKE
from skleep.night.adaptation import adapt
from skleep.night.base import NightClassifier
from skleep.night.context import surroundings
from skleep.night.nights import FEWEST_SLEEP_EPOCHS, Night, WholeNights, flat_features, whole_nights
from skleep.night.sequence.inference import Weights, ensemble_probabilities
from skleep.night.sequence.inputs import CropSampler, network_inputs

# The default number of updates: this times the root of the labelled epochs, within these limits.
_UPDATES_PER_ROOT, _UPDATES = 2.5, (100, 1000)
_MOST_TREE_ROWS = 80_000
# What the trees see of an epoch's surroundings, as in `NightContext`.
_TREE_NEIGHBOURS, _TREE_ROLLING = 1, (3, 12)
# More and larger trees only learn a few nights by heart, and take longer.
_EPOCHS_PER_LEAF, _LEAVES = 1000, (8, 31)
_EPOCHS_PER_ROUND, _ROUNDS = 300, (50, 100)
# A leaf holds at least the epochs divided by this, within these limits.
_LEAF_DIVISOR, _SMALLEST_LEAF = 500, (5, 100)
# The learning rate times the rounds.
_TOTAL_STEP = 12
_BOOSTING_SETTINGS = {"max_features": 0.2, "max_bins": 63}


class _Epochs(NamedTuple):
    """Every epoch of the training nights. Those without a label have code -1 and weight 0."""

    features: Array
    codes: Array
    class_weights: Array
    row_weights: Array

    @property
    def weights(self) -> Array:
        return self.row_weights * self.class_weights[self.codes]


class NightSequenceClassifier(NightClassifier):
    """Stage a whole night with bidirectional LSTMs, averaged with boosted trees.

    Skewed positive features are logged and all are standardised, so they need no scaler. Each is
    also scaled by its night's sleep: a first pass finds the sleep and a second scores, which makes
    hours of wake around the night harmless. Neighbours' signal is read, never their stages.

    Parameters
    ----------
    features : transformer
        From the epoch table to features, such as a `PerNight` or `StoredFeatures`. Any
        timesteps are put side by side.
    hidden : int, default=48
        The units of each LSTM, in each direction.
    layers : int, default=2
        The number of LSTM layers.
    n_networks : int, default=3
        Networks to train from different seeds, and to average.
    tree_weight : float, default=0.3
        The trees' share of the average, from 0 to 1. With 0 none are trained.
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
    excerpts : float, default=0
        The share of crops that are only minutes long and scaled by themselves, for a model that
        must score short recordings.
    balance : float, default=0.25
        Classes are weighted by their frequency to the power of minus this: 0 weighs all epochs
        alike, and 1 all classes.
    class_weight : dict, default=None
        Further factors for some classes, as in ``{"N1": 2}``.
    adaptation : float, default=0.3
        The weight with which each night refines its own predictions, as in `NightAdapter`.
        It also evens the stages out. With dozens of training sleepers, 0.15 did better.
    night_only : sequence of int, default=()
        Columns that are seen only scaled to their night, such as those that depend on gain.
    device : str, default="cpu"
        Where torch trains, such as "cuda" or "auto". Prediction needs only NumPy.
    random_state : int or numpy.random.RandomState, default=None
        Seeds the networks, their crops and the trees.
    warm_start : bool, default=False
        Let `fit` go on from the weights of the last `fit`, with its features and their scaling.
        The trees are grown anew.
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
    trees_ : dict of ndarray or None
        The boosted trees. None if `tree_weight` is 0, or if `y` had one class.

    See Also
    --------
    CausalSequenceClassifier : Never looks ahead, and so can score live.
    LSTMClassifier : Runs along the timesteps of one epoch, and not along the night.
    make_recipe : Its recipe "sequence" is this model with its features.

    References
    ----------
    Hochreiter, S. and Schmidhuber, J. (1997). Long short-term memory. Neural Computation 9(8),
    1735-1780.

    Schuster, M. and Paliwal, K. K. (1997). Bidirectional recurrent neural networks. IEEE
    Transactions on Signal Processing 45(11), 2673-2681. doi:10.1109/78.650093

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skleep import NightSequenceClassifier, StoredFeatures
    >>> y = np.repeat(["W", "N2", "N3", "N2"], 10)
    >>> delta = np.repeat([1.0, 2, 4, 2], 10)
    >>> table = pd.DataFrame({"recording": "a", "onset": np.arange(40) * 30, "delta": delta})
    >>> X = table[["recording", "onset"]].assign(duration=30)
    >>> model = NightSequenceClassifier(StoredFeatures(table), n_networks=1, random_state=0)
    >>> model.fit(X, y).predict(X[20:22]).tolist()
    ['N3', 'N3']
    """

    __metadata_request__fit = {"sample_weight": True}  # noqa: RUF012
    __metadata_request__score = {"sample_weight": True}  # noqa: RUF012
    _sampler: type[CropSampler] = CropSampler
    _bidirectional = True

    def __init__(
        self,
        features: Any,
        *,
        hidden: int = 48,
        layers: int = 2,
        n_networks: int = 3,
        tree_weight: float = 0.3,
        crop: int = 128,
        n_updates: int | None = None,
        learning_rate: float = 0.01,
        dropout: float = 0.1,
        shift: float = 0.4,
        stage_shift: float = 0.4,
        feature_dropout: float = 0,
        excerpts: float = 0,
        balance: float = 0.25,
        class_weight: dict[Any, float] | None = None,
        adaptation: float = 0.3,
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
        self.tree_weight = tree_weight
        self.crop = crop
        self.n_updates = n_updates
        self.learning_rate = learning_rate
        self.dropout = dropout
        self.shift = shift
        self.stage_shift = stage_shift
        self.feature_dropout = feature_dropout
        self.excerpts = excerpts
        self.balance = balance
        self.class_weight = class_weight
        self.adaptation = adaptation
        self.night_only = night_only
        self.device = device
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks
        self.stage_names = stage_names

    def fit(
        self, X: pd.DataFrame, y: Any, *, sample_weight: Any = None
    ) -> "NightSequenceClassifier":
        """Train on these rows' stages. The rest of their nights is context without labels.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, as from `load_epochs`.
        y : array-like of shape (epochs,)
            The stage of each row.
        sample_weight : array-like of shape (epochs,), default=None
            The weight of each row. One of weight 0 counts as having no label.

        Returns
        -------
        object
            The fitted estimator.

        Raises
        ------
        ValueError
            If a feature is NaN or infinite in any epoch of these nights, labelled or not.
        """
        for name in ("hidden", "layers", "n_networks", "crop"):
            check_range(name, getattr(self, name), 1)
        for name in ("tree_weight", "dropout", "feature_dropout", "excerpts", "balance"):
            check_range(name, getattr(self, name), 0, 1)
        check_range("n_updates", 1 if self.n_updates is None else self.n_updates, 1)
        warm = self.warm_start and hasattr(self, "networks_")
        codes = self._learn_classes(X, y, warm)
        row_weights = checked_weights(sample_weight, len(X))
        used = row_weights > 0
        X, codes, row_weights = X[used], codes[used], row_weights[used]
        if not warm:
            self.features_ = self._fresh(self.features).fit(X, self.classes_[codes])
        whole = whole_nights(X, self.features_)
        if 0 < whole.is_live.sum() < len(X):
            X, codes, row_weights = (part[whole.is_live] for part in (X, codes, row_weights))
            whole = whole_nights(X, self.features_)
        features = self._finite_features(whole)
        if not warm:
            self.compression_ = fit_compression(features[whole.asked])
            self.absolute_ = np.delete(np.arange(features.shape[1]), list(self.night_only))
        for night in whole.nights:
            features[night.rows] = compress(features[night.rows], self.compression_)

        mentioned = weighted_labels(self.class_weight)
        labels = StageLabels(self.classes_, stage_names_of(self), type(self).__name__, mentioned)
        self.wake_ = next(iter(labels.positions(WAKE, "the scaling of each night")), -1)
        by_class = partly_balanced_weights(
            self.class_weight, self.balance, labels, codes, row_weights
        )
        epochs = _Epochs(features, whole.spread(codes), by_class, whole.spread_weights(row_weights))
        self._fit_networks_and_trees(epochs, whole, warm)
        return self

    def _fit_networks_and_trees(self, epochs: _Epochs, whole: WholeNights, warm: bool) -> None:
        from skleep.classifiers.devices import training_device
        from skleep.night.sequence.side_by_side import side_by_side
        from skleep.night.sequence.training import UPDATES_PER_PASS

        seed = draw_seed(self.random_state)
        by_size = int(np.clip(_UPDATES_PER_ROOT * np.sqrt(len(whole.asked)), *_UPDATES))
        passes = math.ceil((self.n_updates or by_size) / UPDATES_PER_PASS)
        has_trees = self.tree_weight and len(np.unique(epochs.codes[whole.asked])) > 1
        networks, self.trees_ = side_by_side(
            self._network_jobs(epochs, whole, seed, passes, warm),
            passes,
            lambda: self._fit_trees(epochs, whole, seed) if has_trees else None,
            # A callback is one object, which takes the networks in turn.
            may_overlap=training_device(self.device) == "cpu" and not self.callbacks,
        )
        self.networks_: Weights = {
            name: np.stack([network[name] for network in networks]) for name in networks[0]
        }

    @property
    def _staging_tags(self) -> StagingTags:
        return replace(super()._staging_tags, scales_by_night=True)

    def _finite_features(self, whole: WholeNights) -> Array:
        features = flat_features(self.features_, whole.table)
        if not np.isfinite(features).all():
            row = whole.table.iloc[int(np.argmin(np.isfinite(features).all(1)))]
            raise ValueError(
                f"{row['recording']}: a feature is NaN or infinite at onset {row['onset']:g} s. "
                "Make the features finite for every epoch of the night."
            )
        return np.require(features, requirements="W")

    def _network_jobs(
        self, epochs: _Epochs, whole: WholeNights, seed: int, passes: int, warm: bool
    ) -> list[Callable[..., Weights]]:
        from skleep.night.sequence.training import new_network, train_network

        sampler = self._sampler(
            features=epochs.features,
            codes=epochs.codes,
            nights=whole.nights,
            wake=self.wake_,
            absolute=self.absolute_,
            crop=self.crop,
            shift=self.shift,
            stage_shift=self.stage_shift,
            feature_dropout=self.feature_dropout,
            excerpts=self.excerpts,
            weights=epochs.weights if np.ptp(epochs.row_weights[whole.asked]) else None,
        )
        modules = [
            new_network(
                seed + number,
                self._earlier_network(number) if warm else None,
                inputs=sampler.n_inputs,
                hidden=self.hidden,
                layers=self.layers,
                classes=len(self.classes_),
                dropout=self.dropout,
                bidirectional=self._bidirectional,
            )
            for number in range(self.n_networks)
        ]
        return [
            partial(
                train_network,
                module,
                sampler,
                epochs.class_weights,
                seed + number,
                learning_rate=self.learning_rate,
                passes=passes,
                device=self.device,
                callbacks=self.callbacks or [],
            )
            for number, module in enumerate(modules)
        ]

    def _earlier_network(self, number: int) -> dict[str, Array]:
        return {name: stacked[number % len(stacked)] for name, stacked in self.networks_.items()}

    def _fit_trees(self, epochs: _Epochs, whole: WholeNights, seed: int) -> dict[str, Array]:
        codes = epochs.codes
        # Neighbouring epochs are much alike, so a sample of a large cohort loses little.
        draws = np.random.default_rng(seed).random(len(codes))
        used = (codes >= 0) & (draws * len(whole.asked) < _MOST_TREE_ROWS)
        classes, first_of_each = np.unique(codes[whole.asked], return_index=True)
        used[whole.asked[first_of_each]] = True
        blocks = []
        for night in whole.nights:
            stages = codes[night.rows]
            inputs = self._inputs(
                epochs.features[night.rows], (stages >= 0) & (stages != self.wake_)
            )
            blocks.append(self._tree_inputs(inputs, night)[used[night.rows]])
        # A warm start may lack some of the networks' classes.
        self.tree_classes_ = classes
        rounds = int(np.clip(used.sum() // _EPOCHS_PER_ROUND, *_ROUNDS))
        return fit_trees(
            np.vstack(blocks),
            codes[used],
            epochs.weights[used],
            min_samples_leaf=int(np.clip(used.sum() // _LEAF_DIVISOR, *_SMALLEST_LEAF)),
            max_leaf_nodes=int(np.clip(used.sum() // _EPOCHS_PER_LEAF, *_LEAVES)),
            max_iter=rounds,
            learning_rate=_TOTAL_STEP / rounds,
            l2_regularization=1,
            random_state=seed,
            **_BOOSTING_SETTINGS,
        )

    def _inputs(self, features: Array, asleep: Array) -> Array:
        reference = features[asleep] if asleep.sum() >= FEWEST_SLEEP_EPOCHS else features
        return network_inputs(features, reference, self.absolute_)

    def _tree_inputs(self, inputs: Array, night: Night) -> Array:
        scaled = inputs[:, len(self.absolute_) :]
        around = surroundings(scaled, night.runs, _TREE_NEIGHBOURS, _TREE_ROLLING)
        return np.hstack([inputs, around])

    def _predict_nights(self, whole: WholeNights) -> Array:
        features = self._finite_features(whole)
        out = []
        for night in progress(whole.nights, "Staging nights", len(whole.nights)):
            compressed = compress(features[night.rows], self.compression_)
            out.append(self._predict_night(compressed, night))
        return np.vstack(out)

    def _predict_night(self, features: Array, night: Night) -> Array:
        def predict(networks: Weights, inputs: Array) -> Array:
            return np.vstack([ensemble_probabilities(networks, inputs[run]) for run in night.runs])

        # One network is enough to find the sleep, by which the night is then scaled.
        first_network = {name: values[:1] for name, values in self.networks_.items()}
        rough = predict(first_network, self._inputs(features, asleep=np.ones(len(features), bool)))
        inputs = self._inputs(features, asleep=rough.argmax(1) != self.wake_)
        probabilities = predict(self.networks_, inputs)
        if self.trees_ is not None:
            trees = tree_probabilities(self.trees_, self._tree_inputs(inputs, night))
            trees = trees @ np.eye(len(self.classes_))[self.tree_classes_]
            probabilities = (1 - self.tree_weight) * probabilities + self.tree_weight * trees
        return adapt(probabilities, features, self.adaptation) if self.adaptation else probabilities
