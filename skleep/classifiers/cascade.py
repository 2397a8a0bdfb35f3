"""Michielli's cascade of two classifiers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.decomposition import PCA
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from skleep._base.disk_arrays import taken
from skleep._base.errors import check_choice, check_range, quoted, warn
from skleep._base.metadata import Metadata, RoutesMetadataMixin, fit_with, rows_of
from skleep._base.types import Array
from skleep._base.validation import SequenceInputMixin, checked_labels, input_tags_of
from skleep.classifiers.prediction import class_probabilities, make_most_probable
from skleep.classifiers.recoding import labels_mentioned, speak_in_codes
from skleep.classifiers.seeding import nets_seeded, seeded_clone
from skleep.classifiers.sequences import fit_on_sequences, shape_errors_explained
from skleep.datasets.table import is_epoch_table
from skleep.features.per_timestep import PerTimestep
from skleep.hypnogram.stage_labels import StageLabels, StageNames, stage_names_of
from skleep.selection.mrmr import MRMRSelector

SLOTS = ("coarse", "fine")


def published_slots() -> tuple[Pipeline, Pipeline]:
    """Return the two networks of Michielli et al. (2019), Tables 3 and 4."""
    from skleep.classifiers.lstm import LSTMClassifier

    coarse = make_pipeline(MRMRSelector(), LSTMClassifier(hidden=(101,), batch_size=512))
    fine = Pipeline(
        [
            # Anew, on the merged stages alone: wake and N3 would set the features' spreads.
            ("scale", PerTimestep(StandardScaler())),
            ("pertimestep", PerTimestep(PCA(0.95))),
            ("lstmclassifier", LSTMClassifier(hidden=(125, 98), batch_size=256)),
        ]
    )
    return coarse, fine


class CascadeClassifier(RoutesMetadataMixin, SequenceInputMixin, ClassifierMixin, BaseEstimator):
    """Classify with two stages merged, then tell those two apart with a second classifier.

    The defaults are those of Michielli et al. (2019), and expect standardised features. Their
    parameters can be set and tuned, as in ``coarse__lstmclassifier__hidden``.

    Any classifier or pipeline fits either slot. It gets `X` as it came, and its classes as the
    codes 0, 1, 2...; a ``class_weight`` or ``sampling_strategy`` in it may still name stages.
    imbalanced-learn's samplers resample whole epochs.

    Sequences are flattened before the first step that is known to take only 2-D input: one of
    scikit-learn or a like library, one whose tags or checks of input say so, or a skorch net
    of dense layers that is as wide as a flattened epoch. A step of your own that says nothing gets
    the sequences; put a `FlattenTimesteps` before it if it takes only tables.

    Parameters
    ----------
    coarse : classifier, default=None
        Sees every epoch, with both merged classes labelled as the first of them. None is an
        `MRMRSelector` and an `LSTMClassifier` of 101 units.
    fine : classifier, default=None
        Is trained on the epochs of the merged classes only. None standardises them anew, keeps the
        principal components that hold 95 % of their variance, and has LSTM layers of 125 and 98
        units.
    merge : pair of stages or labels, default=("N1", "REM")
        The two classes that `coarse` takes as one and `fine` tells apart.
    threshold : float, default=0.6
        The second merged class is called when `fine` gives it at least this probability.
    merge_weight : float, default=1.0
        Multiplies the probability of the merged pair where a stage is called. Above 1, more of N1
        is found at the cost of wake and N2. It acts in prediction alone, so it can be set on a
        fitted cascade, as can `threshold` and `routing`.
    routing : {"hard", "soft"}, default="hard"
        "hard" follows the coarse classifier's best class, as the paper does. "soft" follows the
        best of the final probabilities, so an epoch that `fine` cannot place may fall back to
        another stage.
    random_state : int or RandomState, default=None
        Seeds every step and splitter in the slots that has no seed of its own, skorch nets
        included. A slot with such a net then ignores its `n_jobs`. Global seeds are not touched.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels seen in `fit`, sorted.
    coarse_ : classifier
        The fitted first classifier, with any flattening that it needed.
    fine_ : classifier or None
        The fitted second classifier; None if training lacked one of the merged classes.
    merged_ : list of int
        The positions in `classes_` of the merged classes that training had.
    slot_classes_ : list of ndarray of int
        For each fitted slot, the position in `classes_` of each of its classes.
    n_features_in_ : int
        The length of the last axis of `X` in `fit`, if that was an array or a table of features.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    LSTMClassifier : The network of both default slots.
    cascade_search_space : The architectures to search among.
    cascade_scorer : The paper's rule for choosing one.
    DendrogramSVM : Learns from the data which classes to merge.
    make_recipe : Its recipes "cascade" and "bidirectional" are the whole published systems.

    References
    ----------
    Michielli, N., Acharya, U. R. and Molinari, F. (2019). Cascaded LSTM recurrent neural network
    for automated sleep stage classification using single-channel EEG signals. Computers in Biology
    and Medicine 106, 71-81. doi:10.1016/j.compbiomed.2019.01.013. Sections 2.4 to 2.6, and Tables 3
    and 4.

    Michielli, N. (2021). Analysis of signal decomposition and stain separation methods for
    biomedical applications. Doctoral thesis, Politecnico di Torino. Section 3.2.5, for the
    bidirectional form.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from skleep import CascadeClassifier
    >>> cascade = CascadeClassifier(DecisionTreeClassifier(), DecisionTreeClassifier())
    >>> cascade.fit([[0], [1], [2], [3]], ["W", "N1", "REM", "N2"]).predict([[2]]).tolist()
    ['REM']
    >>> cascade.classes_[cascade.merged_].tolist()
    ['N1', 'REM']
    """

    def __init__(
        self,
        coarse: Any = None,
        fine: Any = None,
        *,
        merge: Sequence[Any] = ("N1", "REM"),
        threshold: float = 0.6,
        merge_weight: float = 1.0,
        routing: str = "hard",
        random_state: Any = None,
        stage_names: StageNames = None,
    ) -> None:
        self.coarse = coarse
        self.fine = fine
        self.merge = merge
        self.threshold = threshold
        self.merge_weight = merge_weight
        self.routing = routing
        self.random_state = random_state
        self.stage_names = stage_names

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with those of the default slots.

        Parameters
        ----------
        deep : bool, default=True
            Include the parameters of the steps in the slots, also of a slot that is None.

        Returns
        -------
        dict of str to object
            The value of each parameter.
        """
        params = super().get_params(deep)
        for name in SLOTS:
            if deep and params[name] is None:
                params |= {f"{name}__{k}": v for k, v in self._slot(name).get_params().items()}
        return params

    def set_params(self, **params: Any) -> "CascadeClassifier":
        """Set parameters. Setting one inside an empty slot first fills it with its default.

        Parameters
        ----------
        **params : dict
            New values, by the names that `get_params` gives.

        Returns
        -------
        self
            This classifier.
        """
        for name in SLOTS:
            setattr(self, name, params.pop(name, getattr(self, name)))
            if any(path.startswith(f"{name}__") for path in params):
                setattr(self, name, self._slot(name))
        return super().set_params(**params)

    def fit(
        self, X: Any, y: Any, *, sample_weight: Any = None, groups: Any = None, **fit_params: Any
    ) -> "CascadeClassifier":
        """Fit both classifiers.

        Parameters
        ----------
        X : array-like, EpochSignals, mne.Epochs or DataFrame
            Whatever the slots take: features, sequences, signal or an epoch table. The default
            slots take standardised features of shape (epochs, timesteps, features).
        y : array-like of shape (epochs,)
            The stage of each epoch.
        sample_weight : array-like of shape (epochs,), default=None
            How much each epoch counts. The classifiers inside must take weights.
        groups : array-like of shape (epochs,), default=None
            The subject of each epoch, for the steps inside that can use it.
        **fit_params : dict
            For the `fit` of the classifiers inside. A value with one entry for each epoch is cut
            down to the epochs that each of them sees.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If `merge` is not two different labels, or a frozen slot was fitted on other classes.
            Also if a step that takes only 2-D input stands before a net that needs sequences.

        Warns
        -----
        SkleepWarning
            If neither merged class is among the labels, so that only `coarse` is used. Also if a
            step that takes only 2-D input leaves an `LSTMClassifier` with one timestep.
        """
        self._check_decision_rule()
        if isinstance(self.merge, str) or len(self.merge) != 2 or len(set(self.merge)) != 2:
            raise ValueError(f"merge must be two different labels; got {self.merge!r}.")
        X = _indexable(X)
        y = checked_labels(X, y)
        self._check_columns(X, reset=True)
        metadata = self._checked_metadata(
            len(y), sample_weight=sample_weight, groups=groups, **fit_params
        )
        self.classes_, codes = np.unique(y, return_inverse=True)
        mentioned = [*self.merge, *labels_mentioned(self)]
        labels = StageLabels(self.classes_, stage_names_of(self), type(self).__name__, mentioned)
        self.merged_ = self._merged_classes(labels)
        in_pair = np.isin(codes, self.merged_)
        coarse_codes = np.where(in_pair, self.merged_[0], codes) if self.merged_ else codes
        self.slot_classes_: list[Array] = []
        self.coarse_ = self._fit_slot("coarse", X, coarse_codes, labels, metadata)
        self.fine_ = None
        if len(self.merged_) == 2:
            pair = taken(X, np.flatnonzero(in_pair))
            self.fine_ = self._fit_slot(
                "fine", pair, codes[in_pair], labels, rows_of(metadata, in_pair)
            )
        return self

    def predict_proba(self, X: Any) -> Array:
        """Return the coarse probabilities, with the merged one split as `fine` splits it.

        Where routing, the weight or the threshold calls a stage that is not the most probable, it
        is levelled with those above it, so that `predict` is always the most probable class. A slot
        without `predict_proba` counts as certain.

        Parameters
        ----------
        X : array-like, EpochSignals, mne.Epochs or DataFrame
            Epochs of the kind given to `fit`.

        Returns
        -------
        ndarray of shape (epochs, classes)
            The probabilities, in the order of `classes_`.
        """
        return self._stages_and_probabilities(X)[1]

    def predict(self, X: Any) -> Array:
        """Route each epoch, and apply the threshold to those that reach the merged classes.

        Parameters
        ----------
        X : array-like, EpochSignals, mne.Epochs or DataFrame
            Epochs of the kind given to `fit`.

        Returns
        -------
        ndarray of shape (epochs,)
            Labels from `classes_`.
        """
        if self.routing != "hard":
            return self._stages_and_probabilities(X)[0]
        X = self._checked_for_prediction(X)
        codes = self._routes(self._slot_probabilities("coarse", X))
        routed = np.flatnonzero(np.isin(codes, self.merged_))
        # The second classifier is the dearer one, and most epochs never reach it.
        if self.fine_ is not None and len(routed):
            fine = self._slot_probabilities("fine", taken(X, routed))
            codes[routed] = self._decisions(fine)
        return self.classes_[codes]

    def _stages_and_probabilities(self, X: Any) -> tuple[Array, Array]:
        X = self._checked_for_prediction(X)
        coarse = self._slot_probabilities("coarse", X)
        if self.fine_ is None:
            codes = self._routes(coarse)
            return self.classes_[codes], make_most_probable(coarse, codes)
        fine = self._slot_probabilities("fine", X)
        combined = coarse.copy()
        combined[:, self.merged_] = coarse[:, self.merged_[:1]] * fine[:, self.merged_]
        codes = self._routes(coarse if self.routing == "hard" else combined)
        codes = np.where(np.isin(codes, self.merged_), self._decisions(fine), codes)
        return self.classes_[codes], make_most_probable(combined, codes)

    def _checked_for_prediction(self, X: Any) -> Any:
        check_is_fitted(self)
        self._check_decision_rule()
        X = _indexable(X)
        self._check_columns(X, reset=False)
        return X

    def _slot_probabilities(self, name: str, X: Any) -> Array:
        """Return a slot's probabilities, spread over the columns of `classes_`."""
        as_classes = np.eye(len(self.classes_))[self.slot_classes_[SLOTS.index(name)]]
        slot = getattr(self, f"{name}_")
        with shape_errors_explained(slot, name, X):
            return class_probabilities(slot, X) @ as_classes

    def _routes(self, probabilities: Array) -> Array:
        weights = np.ones(len(self.classes_))
        weights[self.merged_] = self.merge_weight
        return (probabilities * weights).argmax(1)

    def _decisions(self, fine: Array) -> Array:
        first, second = self.merged_
        return np.where(fine[:, second] >= self.threshold, second, first)

    def _check_decision_rule(self) -> None:
        check_range("threshold", self.threshold, 0, 1)
        check_range("merge_weight", self.merge_weight, 1e-6, 1e6)
        check_choice("routing", self.routing, ("hard", "soft"))

    def _slot(self, name: str) -> Any:
        given = getattr(self, name)
        return published_slots()[SLOTS.index(name)] if given is None else given

    def _inner_estimators(self) -> dict[str, Any]:
        return {name: self._slot(name) for name in SLOTS}

    def _merged_classes(self, labels: StageLabels) -> list[int]:
        """Return the positions of those of the pair that training has."""
        found = [labels.find(wanted) for wanted in self.merge]
        merged = [position for positions in found for position in positions]
        if max(map(len, found)) > 1 or len(set(merged)) < len(merged):
            raise ValueError(f"merge={self.merge!r} must name two of the labels, one each.")
        if not merged:
            warn(
                f"Neither of merge={quoted(self.merge)} is among the labels, so only the coarse "
                "classifier is used. Give merge= in the labels of y, or give stage_names=."
            )
        else:
            # For its warning, in case the one that is missing is misspelt.
            for wanted in self.merge:
                labels.positions(wanted, "merge")
        return merged

    def _fit_slot(
        self, name: str, X: Any, classes: Array, labels: StageLabels, metadata: Metadata
    ) -> Any:
        """Fit a slot to the rows' `classes`, which are positions in `classes_`."""
        members, codes = np.unique(classes, return_inverse=True)

        def fresh() -> Any:
            slot = seeded_clone(self._slot(name), self.random_state)
            speak_in_codes(slot, labels, members.tolist())
            return slot

        def fit(slot: Any) -> Any:
            with shape_errors_explained(slot, name, X), nets_seeded(slot, self.random_state):
                return fit_with(slot, X, codes, metadata)

        if len(members) == 1 and len(self.classes_) > 1:
            slot = DummyClassifier().fit(X, codes)
        elif getattr(X, "ndim", 2) == 3:
            slot = fit_on_sequences(fresh, X.shape[1:], fit)
        else:
            slot = fit(fresh())
        self.slot_classes_.append(_positions_of_classes(slot, name, members, labels))
        return slot

    def _check_columns(self, X: Any, reset: bool) -> None:
        """Hold features to the number and names seen in `fit`. The slots check the values."""
        is_sequence = isinstance(X, np.ndarray) and X.ndim == 3
        if is_sequence or (getattr(X, "ndim", 0) == 2 and not is_epoch_table(X)):
            validate_data(self, X[:, 0] if is_sequence else X, reset=reset, skip_check_array=True)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        slots = [input_tags_of(getattr(self, name)) for name in SLOTS]
        tags.input_tags.allow_nan = all(slot.allow_nan for slot in slots)
        tags.input_tags.sparse = all(slot.sparse for slot in slots)
        return tags


def _indexable(X: Any) -> Any:
    """Return `X` as it is, unless its rows cannot be chosen or its dimensions told."""
    if issparse(X):
        return X.tocsr()
    first = X[0] if isinstance(X, list) and X else X
    is_mne = hasattr(first, "get_channel_types")
    return X if is_mne or hasattr(X, "ndim") else np.asarray(X)


def _positions_of_classes(slot: Any, name: str, members: Array, labels: StageLabels) -> Array:
    """A slot's classes are the codes that it was given, unless it is frozen and has its own."""
    known = np.asarray(getattr(slot, "classes_", np.arange(len(members)))).tolist()
    if set(known) <= set(range(len(members))):
        return members[known]
    found = [labels.positions(label, name) for label in known]
    if not all(len(positions) == 1 and positions[0] in members for positions in found):
        raise ValueError(
            f"The {name} classifier was fitted on {quoted(known)}, but its slot needs "
            f"{quoted(labels.labels[member] for member in members)}. Fit it on those."
        )
    return np.ravel(found)
