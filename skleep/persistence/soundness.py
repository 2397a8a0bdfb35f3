"""Check the indices and shapes that compiled code follows without checking them itself.

A wrong one would crash Python, or never end, where any other damage gives an error.
"""

from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numpy as np

from skleep._base.types import Array


def check_soundness(model: Any) -> None:
    """Raise ValueError if any tree, SVM or neighbour index in a decoded model is damaged."""
    for part in _parts(model, set()):
        for base in type(part).__mro__:
            check = _CHECKS.get(base.__name__)
            if check and base.__module__.startswith(("sklearn.", "skleep.")) and not check(part):
                raise ValueError(
                    f"its {type(part).__name__} has indices or shapes that cannot be right"
                )


def _parts(thing: Any, seen: set[int]) -> Iterator[Any]:
    """Yield everything that the file held, the innermost first."""
    if id(thing) in seen or isinstance(thing, str | int | float | type | FunctionType):
        return
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        children = list(thing.flat) if thing.dtype == object else []
    elif isinstance(thing, dict):
        children = list(thing.values())
    elif isinstance(thing, list | tuple | set):
        children = list(thing)
    else:
        children = list(getattr(thing, "__dict__", {}).values())
    for child in children:
        yield from _parts(child, seen)
    yield thing


def _within(indices: Any, low: Any, stop: Any) -> bool:
    return bool(np.all((indices >= low) & (indices < stop)))


def _is_a(thing: Any, name: str) -> bool:
    return any(base.__name__ == name for base in type(thing).__mro__)


def _forks_lead_on(is_fork: Array, *children: Array) -> bool:
    """Children come after their parent, so that every walk ends."""
    after = np.flatnonzero(is_fork) + 1
    return len(is_fork) > 0 and all(_within(own[is_fork], after, len(is_fork)) for own in children)


def _tree(tree: Any) -> bool:
    # First, as the views below are `node_count` long whatever lies behind them.
    if not (0 < tree.node_count <= tree.capacity and tree.n_outputs > 0):
        return False
    is_fork = tree.children_left != -1
    features_exist = _within(tree.feature[is_fork], 0, tree.n_features)
    # `decision_path` reserves room for this many nodes a row.
    return (
        features_exist
        and _forks_lead_on(is_fork, tree.children_left, tree.children_right)
        and tree.max_depth >= _depth(tree)
    )


def _depth(tree: Any) -> int:
    left, right, level, depth = tree.children_left, tree.children_right, np.zeros(1, int), -1
    while len(level):
        forks = level[left[level] != -1]
        level, depth = np.unique(np.r_[left[forks], right[forks]]), depth + 1
    return depth


def _tree_estimator(model: Any) -> bool:
    """Input is held to the estimator's count of features, so that must be the tree's."""
    if not hasattr(model, "tree_"):
        return True
    return _is_a(model.tree_, "Tree") and model.tree_.n_features == model.n_features_in_


def _gradient_boosting(model: Any) -> bool:
    if not hasattr(model, "estimators_"):
        return True
    trees = model.estimators_
    if not all(
        _is_a(t, "BaseDecisionTree") and t.tree_.n_features == model.n_features_in_
        for t in trees.flat
    ):
        return False
    # Each column of trees adds to one column of the starting scores.
    start = getattr(model.init_, "n_classes_", None) or len(getattr(model.init_, "classes_", ()))
    columns = model._loss.n_classes if model._loss.is_multiclass else 1
    return bool(
        trees.shape[1] == model.n_trees_per_iteration_ == columns and start in (0, max(columns, 2))
    )


def _histogram_boosting(model: Any) -> bool:
    if not hasattr(model, "_predictors"):
        return True
    n_features, is_categorical = model.n_features_in_, model._bin_mapper.is_categorical_
    for tree in (tree for stage in model._predictors for tree in stage):
        is_fork = tree.nodes["is_leaf"] == 0
        forks = tree.nodes[is_fork]
        by_category = forks[forks["is_categorical"] != 0]
        if not (
            _forks_lead_on(is_fork, tree.nodes["left"], tree.nodes["right"])
            and _within(forks["feature_idx"], 0, n_features)
            and _within(by_category["bitset_idx"], 0, len(tree.raw_left_cat_bitsets))
            and np.all(is_categorical[by_category["feature_idx"]])
        ):
            return False
    return len(is_categorical) == n_features


def _svm(model: Any) -> bool:
    if not hasattr(model, "support_"):
        return True
    n_classes, n_vectors = len(model._n_support), len(model.support_)
    n_pairs = n_classes * (n_classes - 1) // 2
    if model.kernel == "precomputed" or callable(model.kernel):
        vectors_fit = _within(model.support_, 0, model.shape_fit_[0])
    else:
        vectors_fit = model.support_vectors_.shape == (n_vectors, model.n_features_in_)
    # A regression or a one-class SVM keeps two counts, of which only the first means anything.
    counted = model._n_support.sum() if hasattr(model, "classes_") else model._n_support[0]
    return bool(
        vectors_fit
        and model._n_support.min() >= 0
        and counted == n_vectors
        and model._dual_coef_.shape == (n_classes - 1, n_vectors)
        and model._intercept_.shape == (n_pairs,)
        and model._probA.shape == model._probB.shape
        and model._probA.shape in ((0,), (n_pairs,))
    )


def _neighbour_tree(tree: Any) -> bool:
    data, order, nodes, bounds = tree.get_arrays()
    # The count that the compiled code goes by is to be had only from the pickled state.
    n_nodes = tree.__getstate__()[6]
    forks = np.flatnonzero(nodes["is_leaf"] == 0)
    return (
        n_nodes == len(nodes) > 0
        and order.shape == (len(data),)
        and _within(order, 0, len(data))
        and _within(nodes["idx_start"], 0, nodes["idx_end"] + 1)
        and _within(nodes["idx_end"], 0, len(data) + 1)
        and _within(2 * forks + 2, 0, n_nodes)
        and bounds.shape == (2 if _is_a(tree, "KDTree") else 1, n_nodes, data.shape[1])
    )


def _neighbours(model: Any) -> bool:
    if not hasattr(model, "_y") or model.outputs_2d_:
        return True
    one_label_a_row = model._y.shape == (model._fit_X.shape[0],) == (model.n_samples_fit_,)
    return one_label_a_row and _within(model._y, 0, len(model.classes_))


def _night_trees(model: Any) -> bool:
    trees = getattr(model, "trees_", None)
    if trees is None:
        return True
    is_fork = trees["feature"] >= 0
    return _within(trees["roots"], 0, len(is_fork)) and _forks_lead_on(
        is_fork, *trees["children"].T
    )


# By the name of a base class, so that loading need not import them all.
_CHECKS: dict[str, Callable[[Any], bool]] = {
    "Tree": _tree,
    "BaseDecisionTree": _tree_estimator,
    "BaseGradientBoosting": _gradient_boosting,
    "BaseHistGradientBoosting": _histogram_boosting,
    "BaseLibSVM": _svm,
    "KDTree": _neighbour_tree,
    "BallTree": _neighbour_tree,
    "KNeighborsClassifier": _neighbours,
    "RadiusNeighborsClassifier": _neighbours,
    "NightSequenceClassifier": _night_trees,
}
