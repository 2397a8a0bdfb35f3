"""Segment short-axis cardiac MRI with a convolutional network."""

import math
from typing import Any, Self

import numpy as np
import torch
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted
from skorch.callbacks import LRScheduler
from torch import nn

from skleep._base.errors import InputError, check_choice, check_range
from skleep._base.progress import progress
from skleep._base.types import Array
from skleep.classifiers.devices import has_fused_adam, prediction_device
from skleep.classifiers.seeding import draw_seed
from skleep.classifiers.training import (
    Batches,
    Rows,
    history_of,
    rebuilt,
    seeded,
    tensor_of,
    train,
    weights_of,
)
from skleep.imaging.augmentation import AugmentedRows
from skleep.imaging.networks import NETWORKS, SIZE_STEP
from skleep.imaging.overlap import check_background, dice_scorer
from skleep.imaging.slices import (
    checked_masks,
    checked_slices,
    restored,
    scaled_square,
    square_mask,
)

# More labels than this are the blurred edges of a resized or compressed mask.
_MOST_CLASSES = 32
_LARGEST_SIZE = 2048
# Until then, batch normalisation's running variances still hold their starting value.
_UPDATES_TO_SETTLE = 200


class _OverlapLoss(nn.Module):
    """Cross-entropy plus one minus the soft Dice, which keeps a small class from being ignored."""

    def forward(self, scores: torch.Tensor, codes: torch.Tensor, row_weights: None) -> torch.Tensor:
        codes, pixels = codes.long(), (0, 2, 3)
        believed = scores.softmax(1)
        true = torch.zeros_like(believed).scatter_(1, codes[:, None], 1)
        dice = (2 * (believed * true).sum(pixels) + 1) / ((believed + true).sum(pixels) + 1)
        return nn.functional.cross_entropy(scores, codes) + 1 - dice.mean()


class VentricleSegmenter(BaseEstimator):
    """Label each pixel of short-axis cardiac MRI slices, with a U-Net or one of its kin.

    Each slice is scaled to its own brightness, so its units do not matter. It is padded to a
    square and resized, so crop all slices to about the same field of view. Distrust the result on
    another scanner, sequence or view than those of training. It is not a medical device.

    Parameters
    ----------
    network : {"unet", "resunet", "fcn"}, default="unet"
        A U-Net, one of residual blocks, or a fully convolutional network without a decoder.
    width : int, default=8
        The channels of the first of five levels; each further one doubles them. The thesis has 32,
        and 16 for the ResUNet.
    size : int, default=96
        The side of the square that the network sees: a multiple of 16. The thesis has 256.
    dropout : float, default=0
        The share dropped within each block. The thesis has 0.5 in one U-Net and in the FCN.
    augment : bool, default=True
        In training, turn each slice by up to 90 degrees either way, and apply CLAHE to half.
    background : int, bool or str, default=0
        The masks' label for what is of no interest.
    learning_rate : float, default=0.005
        The peak of Adam's rate, which rises and then falls once.
    batch_size : int, default=4
        The slices in each update.
    max_epochs : int, default=20
        The passes through the slices. All are made, so no slice is set aside for validation.
    device : str, default="cpu"
        Where torch trains and predicts. On a machine without it, a fitted model uses the CPU.
    random_state : int, RandomState or None, default=None
        Seeds the first weights, the batches and the augmentation.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels of the masks, with the background.
    weights_ : dict of str to ndarray
        The network's weights.
    history_ : list of dict
        The training loss of each pass.

    See Also
    --------
    dice_scorer : For `scoring=`.
    iou_scorer : Likewise.

    References
    ----------
    Chapter 3, "Automated semantic segmentation of cardiac MRI", of a master's thesis under
    J. Zheng at Auburn University. Tables 3.1 to 3.5.

    Ronneberger, O., Fischer, P. and Brox, T. (2015). U-Net: convolutional networks for biomedical
    image segmentation. MICCAI, 234-241.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep.imaging import VentricleSegmenter
    >>> rows, columns = np.mgrid[-16:16, -16:16]
    >>> masks = np.array([np.hypot(rows, columns) < radius for radius in range(5, 13)])
    >>> slices = 200 * masks + np.random.default_rng(0).integers(30, size=masks.shape)
    >>> model = VentricleSegmenter(size=32, random_state=0).fit(slices, masks)
    >>> model.predict(slices).shape
    (8, 32, 32)
    """

    def __init__(
        self,
        network: str = "unet",
        *,
        width: int = 8,
        size: int = 96,
        dropout: float = 0,
        augment: bool = True,
        background: Any = 0,
        learning_rate: float = 5e-3,
        batch_size: int = 4,
        max_epochs: int = 20,
        device: str = "cpu",
        random_state: Any = None,
    ) -> None:
        self.network = network
        self.width = width
        self.size = size
        self.dropout = dropout
        self.augment = augment
        self.background = background
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.device = device
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Train the network.

        Parameters
        ----------
        X : array-like of shape (slices, rows, columns), or list of 2-D arrays
            Grey slices of any sizes and units.
        y : array-like of shape (slices, rows, columns), or list of 2-D arrays
            The label of each pixel: booleans, whole numbers or text. Every class must be drawn
            wherever it occurs, or it is learned as background there.

        Returns
        -------
        self
            The fitted segmenter.
        """
        self._check_parameters()
        slices = checked_slices(X)
        masks = checked_masks(y, like=slices)
        self.classes_ = _classes_of(masks, self.background)
        rows = self._training_rows(slices, masks)
        n_updates = self.max_epochs * math.ceil(len(rows) / self.batch_size)
        schedule = LRScheduler(
            torch.optim.lr_scheduler.OneCycleLR,
            step_every="batch",
            max_lr=self.learning_rate,
            total_steps=n_updates,
        )
        with seeded(draw_seed(self.random_state), self.device):
            net = train(
                self._build().to(memory_format=torch.channels_last),  # type: ignore[call-overload]
                rows,
                [schedule],
                criterion=_OverlapLoss,
                lr=self.learning_rate,
                optimizer__fused=has_fused_adam(self.device),
                batch_size=self.batch_size,
                iterator_train__shuffle=True,
                max_epochs=self.max_epochs,
                device=self.device,
            )
            if n_updates < _UPDATES_TO_SETTLE:
                batches = Batches(rows, self.batch_size, shuffle=True)
                torch.optim.swa_utils.update_bn(batches, net.module_, torch.device(net.device))
        self.weights_, self.history_ = weights_of(net.module_), history_of(net)
        return self

    def predict(self, X: Any) -> Array | list[Array]:
        """Return the mask of each slice, at the slice's size.

        Parameters
        ----------
        X : array-like of shape (slices, rows, columns), or list of 2-D arrays
            Grey slices of any sizes and units. A blank one is all background.

        Returns
        -------
        ndarray of shape (slices, rows, columns), or list of 2-D arrays
            Labels from `classes_`. It is a list only if the sizes differ.
        """
        check_is_fitted(self, "weights_")
        self._check_parameters()
        slices = checked_slices(X)
        device = prediction_device(self.device)
        module = rebuilt(self._build, self.weights_).to(device)
        images = progress(slices, "Segmenting", len(slices))
        masks = [self._mask(module, image, device) for image in images]
        return np.array(masks) if len({mask.shape for mask in masks}) == 1 else masks

    def score(self, X: Any, y: Any) -> float:
        """Return the mean Dice coefficient of the foreground, as `dice_score` defines it.

        Parameters
        ----------
        X : array-like of shape (slices, rows, columns), or list of 2-D arrays
            The slices.
        y : array-like of shape (slices, rows, columns), or list of 2-D arrays
            Their masks.

        Returns
        -------
        float
            From 0 to 1.
        """
        return dice_scorer(self, X, y)

    def _check_parameters(self) -> None:
        check_choice("network", self.network, NETWORKS)
        for name in ("width", "batch_size", "max_epochs"):
            check_range(name, getattr(self, name), 1)
        check_range("dropout", self.dropout, 0, 0.99)
        check_range("learning_rate", self.learning_rate, 1e-12)
        check_range("size", self.size, 2 * SIZE_STEP, _LARGEST_SIZE)
        if self.size % SIZE_STEP:
            raise ValueError(f"size must be a multiple of {SIZE_STEP}; got {self.size!r}.")

    def _build(self) -> nn.Module:
        return NETWORKS[self.network](len(self.classes_), self.width, self.dropout)

    def _background_code(self) -> int:
        return self.classes_.tolist().index(self.background)

    def _training_rows(self, slices: list[Array], masks: list[Array]) -> Rows:
        background = self._background_code()
        squares = np.array([scaled_square(image, self.size) for image in slices])
        codes = (np.searchsorted(self.classes_, mask).astype(np.uint8) for mask in masks)
        targets = np.array([square_mask(mask, self.size, background) for mask in codes])
        if np.all(targets == background):
            raise InputError(
                f"At size={self.size} nothing is left of the masks' foreground. Crop the slices, "
                "or raise size."
            )
        rows = Rows(tensor_of(squares[:, None]), tensor_of(targets, np.uint8))
        return AugmentedRows(rows, background) if self.augment else rows

    def _mask(self, module: nn.Module, image: Array, device: str) -> Array:
        if image.min() == image.max():
            return self.classes_[np.full(image.shape, self._background_code())]
        square = tensor_of(scaled_square(image, self.size)[None, None])
        with torch.inference_mode():
            probabilities = module(square.to(device))[0].softmax(0).cpu().numpy()
        return self.classes_[restored(probabilities, image.shape)]


def _classes_of(masks: list[Array], background: Any) -> Array:
    classes = np.unique(np.concatenate([np.unique(mask) for mask in masks]))
    if not 2 <= len(classes) <= _MOST_CLASSES:
        raise InputError(
            f"The masks hold {len(classes)} different labels, and must hold 2 to {_MOST_CLASSES}. "
            "Give masks with a foreground, whose edges no resizing or JPEG has blurred."
        )
    check_background(background, classes.tolist())
    return classes
