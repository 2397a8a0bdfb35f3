"""The base of the classifiers that train one network on feature arrays."""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from skorch.callbacks import EarlyStopping, EpochScoring
from skorch.helper import predefined_split
from torch import nn

from skleep._base.disk_arrays import is_on_disk, taken
from skleep._base.errors import check_choice, check_range
from skleep._base.metadata import checked_groups, checked_weights
from skleep._base.oversampling import merge_copies
from skleep._base.threads import chunks
from skleep._base.types import Array
from skleep._base.validation import encoded_labels
from skleep.classifiers.averaging import PassAveraging
from skleep.classifiers.devices import has_fused_adam, prediction_device
from skleep.classifiers.holdout import split_off_validation
from skleep.classifiers.training import (
    ClassifierNet,
    Rows,
    RowsOnDisk,
    history_of,
    load_weights,
    rebuilt,
    tensor_of,
    train,
    weights_of,
)
from skleep.classifiers.weighting import class_weights, weighted_labels
from skleep.hypnogram.stage_labels import StageLabels, StageNames

# Patience counts passes, so a pass over small data must still make this many updates.
_FEWEST_UPDATES = 16
_SMALLEST_BATCH = 16
_PREDICTION_BATCH = 512


class SequenceCrossEntropy(nn.CrossEntropyLoss):
    """Cross-entropy of (batch, classes), or of every step of (batch, timesteps, classes)."""

    def forward(
        self, input: torch.Tensor, target: torch.Tensor, row_weights: torch.Tensor | None = None
    ) -> torch.Tensor:
        """`row_weights` already include the classes' weights, and have a mean of about one."""
        if input.ndim == 3 and target.ndim == 1:
            target = target[:, None].expand(-1, input.shape[1])
        if row_weights is None:
            return super().forward(input.flatten(0, -2), target.flatten())
        losses = nn.functional.cross_entropy(
            input.flatten(0, -2), target.flatten(), ignore_index=self.ignore_index, reduction="none"
        )
        return (losses.reshape(len(input), -1) * row_weights.reshape(len(input), -1)).mean()


def batching(n_rows: int, batch_size: int, may_shrink: bool = True) -> dict[str, Any]:
    """Return skorch's settings for shuffled batches, made smaller where rows are few."""
    largest = max(_SMALLEST_BATCH, n_rows // _FEWEST_UPDATES)
    size = min(batch_size, largest) if may_shrink else batch_size
    # Where even those are too few, one pass goes through the rows several times.
    repeats = max(1, _FEWEST_UPDATES // 2 // math.ceil(n_rows / size))
    return {
        "batch_size": size,
        "iterator_train__shuffle": True,
        "iterator_train__passes": repeats,
        "iterator_valid__batch_size": _PREDICTION_BATCH,
    }


class TrainingRows(NamedTuple):
    X: Array
    codes: Array
    weights: Array
    groups: Array | None


class NetworkClassifier(ClassifierMixin, BaseEstimator):
    """Trains with Adam until the validation loss stops falling, and keeps the best weights."""

    # A subclass may make parameters of these.
    average = False
    shrink_batches = True
    monitor = "loss"
    validation_split = "last"
    clip_norm: float | None = 1.0

    class_weight: Any
    learning_rate: float
    batch_size: int
    max_epochs: int
    patience: int
    validation_fraction: float
    device: str
    warm_start: bool
    callbacks: list[Any] | None
    stage_names: StageNames
    classes_: Array

    __metadata_request__fit = {"sample_weight": True, "groups": True}  # noqa: RUF012
    __metadata_request__score = {"sample_weight": True}  # noqa: RUF012

    def predict(self, X: Any) -> Array:
        """Return the most probable class of each epoch.

        Parameters
        ----------
        X : array-like of shape (epochs, ..., features)
            Features of the kind given to `fit`, and scaled likewise.

        Returns
        -------
        ndarray of shape (epochs,)
            Labels from `classes_`.
        """
        probabilities = self.predict_proba(X)
        return self.classes_[probabilities.argmax(1)]

    def _build(self) -> nn.Module:
        raise NotImplementedError

    def _check_training_parameters(self) -> None:
        for name in ("batch_size", "max_epochs", "patience"):
            check_range(name, getattr(self, name), 1)
        check_range("learning_rate", self.learning_rate, 0)
        check_range("validation_fraction", self.validation_fraction, 0, 0.9)
        check_choice("monitor", self.monitor, ("loss", "accuracy"))
        check_choice("validation_split", self.validation_split, ("last", "random"))
        if self.clip_norm is not None:
            check_range("clip_norm", self.clip_norm, 1e-9)

    def _is_warm(self) -> bool:
        """Tell whether this fit is a warm start from an earlier one."""
        return bool(self.warm_start) and hasattr(self, "weights_")

    def _train(self, module: Any, rows: TrainingRows, seed: int) -> None:
        X, codes, row_weights, groups = rows
        earlier = self.history_ if self._is_warm() else []
        if self._is_warm():
            load_weights(module, self.weights_)
        mentioned = weighted_labels(self.class_weight)
        labels = StageLabels(self.classes_, self.stage_names, type(self).__name__, mentioned)
        by_class = class_weights(self.class_weight, labels, codes, row_weights)
        split = split_off_validation(
            X,
            codes,
            self.validation_fraction,
            groups,
            seed,
            shuffle=self.validation_split == "random",
        )

        def dataset(chosen: Array, weights: Array) -> Rows:
            """Return the chosen rows, with copies merged into one row of their summed weight."""
            kept, summed = merge_copies(X, codes, weights, np.flatnonzero(chosen))
            # Rows of equal weight leave the classes' weights to the criterion.
            weighted = summed * by_class[codes[kept]] if np.ptp(summed) else None
            inputs = RowsOnDisk(X, kept) if is_on_disk(X) else tensor_of(X[kept])
            return Rows(inputs, tensor_of(codes[kept], np.int64), weighted)

        training, validation = dataset(split.training, row_weights), None
        if split.validation.any():
            validation = dataset(split.validation, row_weights * split.inflation[codes])
        *scoring, stopping = self._stopping(has_validation=validation is not None)
        averaging = [PassAveraging()] if self.average else []
        net = train(
            module,
            training,
            [*averaging, *scoring, *(self.callbacks or []), stopping],
            net_class=ClassifierNet,
            clip_norm=self.clip_norm,
            criterion=SequenceCrossEntropy,
            criterion__weight=tensor_of(by_class),
            train_split=None if validation is None else predefined_split(validation),
            lr=self.learning_rate,
            optimizer__fused=has_fused_adam(self.device),
            max_epochs=self.max_epochs,
            device=self.device,
            **batching(len(training), self.batch_size, self.shrink_batches),
        )
        self.weights_: dict[str, Array] = weights_of(net.module_)
        self.history_: list[dict[str, float]] = earlier + history_of(net, len(earlier))
        self.best_epoch_ = len(earlier) + (int(stopping.best_epoch_) or len(net.history))

    def _stopping(self, has_validation: bool) -> list[Any]:
        """Return the callbacks that end training, of which the last is skorch's EarlyStopping."""
        settings = {"threshold": 1e-3, "threshold_mode": "abs", "load_best": True}
        if has_validation and self.monitor == "accuracy":
            return [
                EpochScoring("accuracy", lower_is_better=False, name="valid_accuracy"),
                EarlyStopping("valid_accuracy", self.patience, lower_is_better=False, **settings),
            ]
        loss = "valid_loss" if has_validation else "train_loss"
        return [EarlyStopping(loss, self.patience, **settings)]

    def _training_rows(self, X: Array, y: Array, sample_weight: Any, groups: Any) -> TrainingRows:
        """Set `classes_`, and leave out the rows of weight zero."""
        weights, groups = checked_weights(sample_weight, len(X)), checked_groups(groups, len(X))
        self.classes_, codes = encoded_labels(y, self.classes_ if self._is_warm() else None)
        used = np.flatnonzero(weights)
        X = X if weights.all() else taken(X, used)
        return TrainingRows(X, codes[used], weights[used], None if groups is None else groups[used])

    def _probabilities(self, X: Array) -> Array:
        return run_module(self._build, self.weights_, X, self.device, softmax=True)


def run_module(
    build: Any, weights: dict[str, Array], X: Array, device: str, *, softmax: bool = False
) -> Array:
    """Apply a module. In float64 on the CPU, so that a row's batch leaves no trace in it."""
    device = prediction_device(device)
    dtype = torch.float64 if device == "cpu" else torch.float32
    module = rebuilt(build, weights).to(device, dtype)
    outputs = []
    with torch.inference_mode():
        for chunk in chunks(len(X), _PREDICTION_BATCH):
            scores = module(tensor_of(X[chunk], np.float64).to(device, dtype))
            outputs.append((scores.softmax(-1) if softmax else scores).cpu().numpy())
    return np.concatenate(outputs).astype(float)
