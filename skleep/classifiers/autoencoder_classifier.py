"""A softmax layer on a pretrained sparse autoencoder."""

from typing import Any

from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import nn

from skleep._base.types import Array
from skleep._base.validation import check_flat
from skleep.classifiers.autoencoder import SparseAutoencoder
from skleep.classifiers.network import NetworkClassifier
from skleep.classifiers.seeding import draw_seed, seeded_clone
from skleep.classifiers.training import (
    load_weights,
    seeded,
)
from skleep.hypnogram.stage_labels import StageNames


class AutoencoderClassifier(NetworkClassifier):
    """Classify with a pretrained sparse autoencoder and a softmax layer, fine-tuned together.

    Scale the features first. The parameters of training are those of the fine-tuning; the
    autoencoder has its own for the pretraining.

    Parameters
    ----------
    autoencoder : SparseAutoencoder, default=None
        A clone of it is pretrained, without the labels. None has layers of 20 and 12 units.
    class_weight : dict or "balanced", default=None
        The weight of each stage in the loss, 1 for any that a dict leaves out. "balanced" gives all
        stages the same total weight.
    learning_rate : float, default=0.01
        The step size of Adam.
    batch_size : int, default=256
        The largest batch. Batches shrink where a pass would have fewer than 16.
    max_epochs : int, default=100
        The most passes over the data.
    patience : int, default=8
        Training stops after this many passes without a better validation loss, and the best weights
        are restored.
    validation_fraction : float, default=0.1
        The share held out to decide that, chosen as in `LSTMClassifier`.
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
    autoencoder_ : SparseAutoencoder
        The pretrained autoencoder, as it was before the fine-tuning.
    weights_ : dict of str to ndarray
        The network's weights after its best pass, under torch's names.
    history_ : list of dict
        For each pass its number, ``epoch``; its ``train_loss``; its ``valid_loss``, if rows were
        held out; and the figures that callbacks recorded.
    best_epoch_ : int
        The pass whose weights were kept, counted from 1.
    n_features_in_ : int
        The number of features seen in `fit`.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    SparseAutoencoder : The pretraining alone, as a transformer.
    make_recipe : Its recipe "autoencoder" is the thesis's whole system.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Sections 4.2.5.3, 4.2.6.3 and 5.1.2.

    Examples
    --------
    >>> from skleep import AutoencoderClassifier, SparseAutoencoder
    >>> X, y = [[-1, 1], [1, -1]] * 10, ["W", "N2"] * 10
    >>> autoencoder = SparseAutoencoder((4,), max_epochs=2)
    >>> model = AutoencoderClassifier(autoencoder, max_epochs=10, random_state=0).fit(X, y)
    >>> model.predict([[1, -1], [-1, 1]]).tolist()
    ['N2', 'W']
    """

    def __init__(
        self,
        autoencoder: SparseAutoencoder | None = None,
        *,
        class_weight: Any = None,
        learning_rate: float = 0.01,
        batch_size: int = 256,
        max_epochs: int = 100,
        patience: int = 8,
        validation_fraction: float = 0.1,
        device: str = "cpu",
        random_state: Any = None,
        warm_start: bool = False,
        callbacks: list[Any] | None = None,
        stage_names: StageNames = None,
    ) -> None:
        self.autoencoder = autoencoder
        self.class_weight = class_weight
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.device = device
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks
        self.stage_names = stage_names

    def fit(
        self, X: Any, y: Any, groups: Any = None, *, sample_weight: Any = None
    ) -> "AutoencoderClassifier":
        """Pretrain, then fine-tune. A warm start only fine-tunes.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            Scaled features.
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
            If the loss stops being finite, or a warm start meets a new class.
        """
        self._check_training_parameters()
        check_flat(self, X)
        X, y = validate_data(self, X, y, reset=not self._is_warm())
        check_classification_targets(y)
        rows = self._training_rows(X, y, sample_weight, groups)
        seed = draw_seed(self.random_state)
        if not self._is_warm():
            default = SparseAutoencoder(device=self.device)
            fresh = seeded_clone(default if self.autoencoder is None else self.autoencoder, seed)
            self.autoencoder_ = fresh.fit(rows.X, sample_weight=rows.weights)
        with seeded(seed, self.device):
            module = self._build()
            load_weights(module[0], self.autoencoder_.weights_)
            self._train(module, rows, seed)
        return self

    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each class.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            Features, scaled as in `fit`.

        Returns
        -------
        ndarray of shape (epochs, classes)
            The probabilities, in the order of `classes_`.
        """
        check_is_fitted(self)
        return self._probabilities(validate_data(self, X, reset=False))

    def _build(self) -> nn.Sequential:
        head = nn.Linear(self.autoencoder_.hidden[-1], len(self.classes_))
        return nn.Sequential(self.autoencoder_._build(), head)
