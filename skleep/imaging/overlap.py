"""How well two sets of masks overlap, on the foreground alone."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from skleep._base.errors import InputError, quoted, warn
from skleep._base.types import Array
from skleep.imaging.slices import checked_masks


def dice_score(y_true: Any, y_pred: Any, *, labels: Any = None, background: Any = 0) -> float:
    """Return the mean Dice coefficient of the foreground.

    It is 2 TP / (2 TP + FP + FN) for each class in each slice, averaged over the slices and then
    over the classes. A slice in which neither mask has the class does not count for it.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (slices, rows, columns), or list of 2-D arrays
        The reference's and the predicted label of each pixel.
    labels : list, default=None
        The classes that count. By default, all but the background.
    background : int, bool or str, default=0
        The label of the background, which would flatter any result.

    Returns
    -------
    float
        From 0 to 1; NaN if no mask has any of the classes.

    See Also
    --------
    iou_score : The other measure of overlap.
    dice_scorer : The same, for `scoring=`.

    Examples
    --------
    >>> from skleep.imaging import dice_score
    >>> dice_score([[[0, 1], [1, 1]]], [[[0, 0], [0, 1]]])
    0.5
    """
    return _mean_overlap(_dice, y_true, y_pred, labels, background)


def dice_scorer(estimator: Any, X: Any, y: Any) -> float:
    """Score a segmenter by `dice_score`, as `scoring=` of a search or a cross-validation.

    Parameters
    ----------
    estimator : VentricleSegmenter, or a pipeline or search that ends in one
        Fitted.
    X : array-like of shape (slices, rows, columns), or list of 2-D arrays
        The slices.
    y : array-like of shape (slices, rows, columns), or list of 2-D arrays
        Their masks.

    Returns
    -------
    float
        The score of all classes but the segmenter's background.

    See Also
    --------
    dice_score : With scikit-learn's `make_scorer`, it scores chosen classes.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skleep.imaging import VentricleSegmenter, dice_scorer
    >>> search = GridSearchCV(VentricleSegmenter(), {"width": [8, 16]}, scoring=dice_scorer)
    """
    return dice_score(y, estimator.predict(X), background=_background_of(estimator))


def iou_score(y_true: Any, y_pred: Any, *, labels: Any = None, background: Any = 0) -> float:
    """Return the mean intersection over union of the foreground.

    It is TP / (TP + FP + FN) for each class in each slice, averaged over the slices and then
    over the classes. A slice in which neither mask has the class does not count for it.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (slices, rows, columns), or list of 2-D arrays
        The reference's and the predicted label of each pixel.
    labels : list, default=None
        The classes that count. By default, all but the background.
    background : int, bool or str, default=0
        The label of the background, which would flatter any result.

    Returns
    -------
    float
        From 0 to 1; NaN if no mask has any of the classes.

    See Also
    --------
    dice_score : The other measure of overlap.
    iou_scorer : The same, for `scoring=`.

    Examples
    --------
    >>> from skleep.imaging import iou_score
    >>> iou_score([[[0, 1], [1, 1]]], [[[0, 0], [0, 1]]])
    0.3333333333333333
    """
    return _mean_overlap(_iou, y_true, y_pred, labels, background)


def iou_scorer(estimator: Any, X: Any, y: Any) -> float:
    """Score a segmenter by `iou_score`, as `scoring=` of a search or a cross-validation.

    Parameters
    ----------
    estimator : VentricleSegmenter, or a pipeline or search that ends in one
        Fitted.
    X : array-like of shape (slices, rows, columns), or list of 2-D arrays
        The slices.
    y : array-like of shape (slices, rows, columns), or list of 2-D arrays
        Their masks.

    Returns
    -------
    float
        The score of all classes but the segmenter's background.

    See Also
    --------
    iou_score : With scikit-learn's `make_scorer`, it scores chosen classes.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skleep.imaging import VentricleSegmenter, iou_scorer
    >>> search = GridSearchCV(VentricleSegmenter(), {"width": [8, 16]}, scoring=iou_scorer)
    """
    return iou_score(y, estimator.predict(X), background=_background_of(estimator))


def _dice(true: Array, predicted: Array) -> float:
    return float(2 * np.sum(true & predicted) / (true.sum() + predicted.sum()))


def _iou(true: Array, predicted: Array) -> float:
    return float(np.sum(true & predicted) / np.sum(true | predicted))


def _mean_overlap(
    measure: Callable[[Array, Array], float], y_true: Any, y_pred: Any, labels: Any, background: Any
) -> float:
    references = checked_masks(y_true)
    by_class, in_true, in_predicted = defaultdict(list), set(), set()
    for true, predicted in zip(references, checked_masks(y_pred, like=references), strict=True):
        drawn, found = (set(np.unique(mask).tolist()) for mask in (true, predicted))
        in_true |= drawn
        in_predicted |= found
        for label in drawn | found:
            by_class[label].append(measure(true == label, predicted == label))
    _warn_of_other_labels(in_true - {background}, in_predicted - {background})
    if labels is None:
        check_background(background, list(by_class))
        labels = [label for label in by_class if label != background]
    means = [np.mean(by_class[label]) for label in np.ravel(labels).tolist() if label in by_class]
    return float(np.mean(means)) if means else math.nan


def _warn_of_other_labels(true: set[Any], predicted: set[Any]) -> None:
    if true and predicted and true.isdisjoint(predicted):
        warn(
            f"The masks share no foreground label: the reference has {quoted(sorted(true))}, and "
            f"the prediction {quoted(sorted(predicted))}. Label both alike, as with mask > 0."
        )


def check_background(background: Any, classes: list[Any]) -> None:
    if background not in classes:
        raise InputError(
            f"The masks hold {quoted(classes)}, but not the background {background!r}. Say which "
            "label that is with background=."
        )


def _background_of(estimator: Any) -> Any:
    if isinstance(estimator, Pipeline):
        return _background_of(estimator[-1])
    if hasattr(estimator, "best_estimator_"):
        return _background_of(estimator.best_estimator_)
    return getattr(estimator, "background", 0)
