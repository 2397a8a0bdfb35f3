"""The stacked sparse autoencoder (Najdi 2018, section 4.2.5.3)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import nn

from skleep._base.errors import check_range
from skleep._base.metadata import checked_weights
from skleep._base.oversampling import merge_copies
from skleep._base.types import Array
from skleep._base.validation import check_flat
from skleep.classifiers.network import batching, run_module
from skleep.classifiers.seeding import draw_seed
from skleep.classifiers.training import (
    Rows,
    history_of,
    load_weights,
    seeded,
    tensor_of,
    train,
    weights_of,
)


def _encoder(sizes: Sequence[int]) -> nn.Sequential:
    layers = (nn.Sequential(nn.Linear(*pair), nn.Sigmoid()) for pair in pairwise(sizes))
    return nn.Sequential(*layers)


class _Reconstruction(nn.Module):
    """An encoder with a linear decoder. It returns what the loss needs."""

    def __init__(self, encoder: nn.Module, decoder: nn.Module) -> None:
        super().__init__()
        self.encoder, self.decoder = encoder, decoder

    def forward(self, x: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        code = self.encoder(x)
        return self.decoder(code), code


class SparseLoss(nn.Module):
    """Squared error, plus the KL divergence of each unit's mean activity from `sparsity`."""

    def __init__(self, sparsity: float, weight: float) -> None:
        super().__init__()
        self.sparsity, self.sparsity_weight = sparsity, weight

    def forward(
        self,
        output: tuple[torch.Tensor, torch.Tensor],
        x: torch.Tensor,
        row_weights: torch.Tensor | None = None,
    ) -> torch.Tensor:
        rebuilt, code = output
        errors, activity = ((rebuilt - x) ** 2).sum(1), code.mean(0)
        if row_weights is not None:
            errors, activity = errors * row_weights, row_weights @ code / row_weights.sum()
        wanted, active = self.sparsity, activity.clamp(1e-6, 1 - 1e-6)
        divergence = (
            wanted * (wanted / active).log() + (1 - wanted) * ((1 - wanted) / (1 - active)).log()
        )
        return errors.mean() + self.sparsity_weight * divergence.sum()


class SparseAutoencoder(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Compress features with sigmoid layers, pretrained one by one and then tuned together.

    The loss is the squared error of a linear decoder, plus the Kullback-Leibler divergence of each
    unit's mean activity from `sparsity`. No labels are used. Scale the features first.

    Parameters
    ----------
    hidden : tuple of int, default=(20, 12)
        The units of each layer; the last are the output. The default is the thesis's.
    sparsity : float, default=0.2
        The mean activity wanted of a unit, between 0 and 1.
    sparsity_weight : float, default=0.1
        The weight of the divergence in the loss.
    weight_decay : float, default=1e-4
        The weight of the L2 penalty.
    learning_rate : float, default=0.01
        The step size of Adam.
    batch_size : int, default=256
        The largest batch. Batches shrink where a pass would have fewer than 16.
    max_epochs : int, default=15
        Passes over the data for each layer, and again for the tuning.
    device : str, default="cpu"
        A torch device such as "cuda", or "auto" for a GPU where there is one. On a machine without
        that device, a fitted model uses the CPU.
    random_state : int or RandomState, default=None
        Makes a fit repeat exactly on the CPU. Global seeds are not touched.
    warm_start : bool, default=False
        Let `fit` go on from the weights of the last `fit`.
    callbacks : list of skorch.callbacks.Callback, default=None
        Such as `LRScheduler` or `EpochScoring`. They are not saved with a model.

    Attributes
    ----------
    weights_ : dict of str to ndarray
        The encoder's weights, under torch's names.
    decoder_weights_ : dict of str to ndarray
        The decoder's, which only a warm start needs.
    history_ : list of list of dict
        The losses in each pass: of each layer's pretraining, and then of the tuning.
    n_features_in_ : int
        The number of features seen in `fit`.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    AutoencoderClassifier : Adds a softmax layer, and fine-tunes on the stages.
    LogScaler : Scales the features beforehand.
    sklearn.decomposition.PCA : Compresses linearly.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.5.3, Eq. 9 to 11; section 5.1.2.1 for
    the sizes.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import SparseAutoencoder
    >>> X = np.random.default_rng(0).normal(size=(40, 6))
    >>> SparseAutoencoder((4, 2), max_epochs=2, random_state=0).fit_transform(X).shape
    (40, 2)
    """

    __metadata_request__fit = {"sample_weight": True}  # noqa: RUF012

    def __init__(
        self,
        hidden: Sequence[int] = (20, 12),
        *,
        sparsity: float = 0.2,
        sparsity_weight: float = 0.1,
        weight_decay: float = 1e-4,
        learning_rate: float = 0.01,
        batch_size: int = 256,
        max_epochs: int = 15,
        device: str = "cpu",
        random_state: Any = None,
        warm_start: bool = False,
        callbacks: list[Any] | None = None,
    ) -> None:
        self.hidden = hidden
        self.sparsity = sparsity
        self.sparsity_weight = sparsity_weight
        self.weight_decay = weight_decay
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.device = device
        self.random_state = random_state
        self.warm_start = warm_start
        self.callbacks = callbacks

    def fit(self, X: Any, y: Any = None, *, sample_weight: Any = None) -> "SparseAutoencoder":
        """Pretrain each layer on the codes of the one before, then tune the stack.

        A warm start only tunes.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            Scaled features.
        y : None, default=None
            Ignored.
        sample_weight : array-like of shape (epochs,), default=None
            How much each epoch counts. One of weight 0 is left out.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        ValueError
            If the loss stops being finite, or the layers have changed before a warm start.
        """
        check_range("sparsity", self.sparsity, 1e-6, 1 - 1e-6)
        check_range("The smallest of hidden", min(self.hidden, default=0), 1)
        check_flat(self, X)
        warm = self.warm_start and hasattr(self, "weights_")
        X = validate_data(self, X, reset=not warm)
        weights = checked_weights(sample_weight, len(X))
        X, weights = X[weights > 0], weights[weights > 0]
        distinct, weights = merge_copies(X, np.zeros(len(X), int), weights, np.arange(len(X)))
        inputs = tensor_of(X[distinct])
        self._n_features_out = self.hidden[-1]
        with seeded(draw_seed(self.random_state), self.device):
            encoder, decoder = self._restored() if warm else self._pretrained(inputs, weights)
            self._train(_Reconstruction(encoder, decoder), inputs, weights)
        self.weights_, self.decoder_weights_ = weights_of(encoder), weights_of(decoder)
        return self

    def _pretrained(self, codes: torch.Tensor, weights: Array) -> tuple[nn.Module, nn.Module]:
        """Return the encoder and the decoder, with each layer trained alone."""
        self.history_: list[list[dict[str, float]]] = []
        encoder, decoders = self._build(), list[nn.Module]()
        for layer, size in zip(encoder, self.hidden, strict=True):
            decoders.insert(0, nn.Linear(size, codes.shape[1]))
            self._train(_Reconstruction(layer, decoders[0]), codes, weights)
            codes = layer.cpu()(codes).detach()
        return encoder, nn.Sequential(*decoders)

    def _restored(self) -> tuple[nn.Module, nn.Module]:
        sizes = [*reversed(self.hidden), self.n_features_in_]
        encoder = self._build()
        decoder = nn.Sequential(*(nn.Linear(*pair) for pair in pairwise(sizes)))
        load_weights(encoder, self.weights_)
        # Format 1 did not keep the decoder.
        if hasattr(self, "decoder_weights_"):
            load_weights(decoder, self.decoder_weights_)
        return encoder, decoder

    def transform(self, X: Any) -> Array:
        """Encode the features.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            Features, scaled as in `fit`.

        Returns
        -------
        ndarray of shape (epochs, units)
            The activities of the last layer's units, from 0 to 1.
        """
        check_is_fitted(self)
        features = validate_data(self, X, reset=False)
        return run_module(self._build, self.weights_, features, self.device)

    def _build(self) -> nn.Sequential:
        return _encoder([self.n_features_in_, *self.hidden])

    def _train(self, module: nn.Module, x: torch.Tensor, weights: Array) -> None:
        net = train(
            module,
            Rows(x, x, weights if np.ptp(weights) else None),
            self.callbacks or [],
            criterion=SparseLoss(self.sparsity, self.sparsity_weight),
            optimizer__weight_decay=self.weight_decay,
            lr=self.learning_rate,
            max_epochs=self.max_epochs,
            device=self.device,
            **batching(len(x), self.batch_size),
        )
        self.history_.append(history_of(net))
