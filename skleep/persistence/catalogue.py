"""The only classes and functions that a saved model may name, unless its user trusts more.

A name counts only if that very thing is defined under it. Whatever a module merely imports is
out of reach. Our own are saved without their module, so that code can move.
"""

from importlib import import_module
from types import FunctionType
from typing import Any

from sklearn.base import BaseEstimator

_RANKERS = (
    "borda chi_square cmim fisher_score information_gain mrmr_difference mrmr_quotient relieff "
    "robust_rank"
)
_IMAGING_FUNCTIONS = "dice_score dice_scorer iou_score iou_scorer"
# The module of each of our own saved names, imported only when a file holds that name. Models of
# `staging` and `imaging` can be saved too, so this is the one place that names a later folder.
_SKLEEP_MODULES = {
    "datasets": "StoredFeatures",
    "preprocessing": "ArtifactDetector BandFilter ECGFilter EDFEpocher NLMSFilter",
    "features": "DistanceFeatures FeatureExtractor FlattenTimesteps HilbertHuangFeatures "
    "LogScaler PerTimestep",
    "selection": "MRMRSelector NearZeroVarianceSelector RankSelector SequentialSelector "
    f"SimilaritySelector TimestepCorrSelector {_RANKERS}",
    "classifiers": "AutoencoderClassifier CascadeClassifier ClassifierBank DendrogramSVM "
    "LSTMClassifier SparseAutoencoder",
    "night": "CausalSequenceClassifier HMMSmoother NightAdapter NightContext "
    "NightSequenceClassifier PerNight SignalSequenceClassifier",
    "preprocessing.drift": "RemoveDrift",
    "features.portable": "FurtherFeatures PortableFeatures",
    "classifiers.cascade_search": "slot_score",
    "classifiers.perceptron": "BestStartPerceptron",
    "classifiers.sequences": "SequenceSampler",
    "night.short_recordings": "ExcerptBlend",
    "staging": "FineTunedStager PretrainedStager",
    "imaging": f"StainNormalizer VentricleSegmenter {_IMAGING_FUNCTIONS}",
}

_LIBRARIES = {"sklearn": "scikit-learn", "imblearn": "imbalanced-learn"}
# The modules whose own public estimators load.
_ESTIMATOR_MODULES = {
    "sklearn": "calibration cluster compose covariance cross_decomposition decomposition "
    "discriminant_analysis dummy ensemble feature_extraction feature_selection frozen "
    "gaussian_process impute isotonic kernel_approximation kernel_ridge linear_model manifold "
    "mixture model_selection multiclass multioutput naive_bayes neighbors neural_network pipeline "
    "preprocessing random_projection semi_supervised svm tree",
    "imblearn": "combine ensemble over_sampling pipeline under_sampling",
}
_FUNCTIONS = {
    "skleep": f"{_RANKERS} slot_score {_IMAGING_FUNCTIONS}",
    "sklearn.feature_selection": "chi2 f_classif f_oneway f_regression mutual_info_classif "
    "mutual_info_regression r_regression",
    "sklearn.metrics": "accuracy_score average_precision_score balanced_accuracy_score "
    "brier_score_loss cohen_kappa_score f1_score fbeta_score jaccard_score log_loss "
    "matthews_corrcoef precision_score recall_score roc_auc_score top_k_accuracy_score",
}
# Parts of scikit-learn's fitted estimators that hold only numbers and other such parts.
_PARTS = {
    "sklearn.calibration": "_CalibratedClassifier _SigmoidCalibration _TemperatureScaling",
    "sklearn.metrics._scorer": "_CurveScorer _MultimetricScorer _PassthroughScorer _Scorer",
    "sklearn.model_selection._search_successive_halving": "HalvingGridSearchCV "
    "HalvingRandomSearchCV",
    "sklearn.model_selection._split": "GroupKFold GroupShuffleSplit KFold LeaveOneGroupOut "
    "LeaveOneOut LeavePGroupsOut LeavePOut PredefinedSplit RepeatedKFold RepeatedStratifiedKFold "
    "ShuffleSplit StratifiedGroupKFold StratifiedKFold StratifiedShuffleSplit TimeSeriesSplit "
    "_CVIterableWrapper",
    "sklearn.multiclass": "_ConstantPredictor",
    # It rebuilds its interpolation when it is given its state.
    "sklearn.isotonic": "IsotonicRegression",
}
# Saved by their parameters alone, which no version of scikit-learn changes.
CONTAINERS = (
    "sklearn.pipeline.Pipeline",
    "sklearn.pipeline.FeatureUnion",
    "imblearn.pipeline.Pipeline",
)


def full_name(thing: Any) -> str:
    """Return where a class or function is defined."""
    short_name = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", None)
    return f"{getattr(thing, '__module__', None)}.{short_name}"


def name_of(thing: Any) -> str | None:
    """Return the name under which an estimator class or a function is saved, if it has one."""
    package, *path = (getattr(thing, "__module__", None) or "").split(".")
    short_name = getattr(thing, "__name__", "")
    for name in (f"{package}.{short_name}", f"{package}.{''.join(path[:1])}.{short_name}"):
        if thing is not None and (estimator_named(name) or function_named(name)) is thing:
            return name
    return None


def estimator_named(name: str) -> type | None:
    module, _, short_name = name.rpartition(".")
    package, _, subpackage = module.partition(".")
    if module == "skleep":
        found = _of_skleep(short_name)
    elif subpackage in _ESTIMATOR_MODULES.get(package, "").split() and not short_name.startswith(
        "_"
    ):
        found = _defined_in(module, short_name)
    else:
        return None
    return found if isinstance(found, type) and issubclass(found, BaseEstimator) else None


def function_named(name: str) -> FunctionType | None:
    module, _, short_name = name.rpartition(".")
    if not is_listed(name, _FUNCTIONS):
        return None
    return _of_skleep(short_name) if module == "skleep" else _defined_in(module, short_name)


def part_named(name: str) -> type | None:
    module, _, short_name = name.rpartition(".")
    return _defined_in(module, short_name) if is_listed(name, _PARTS) else None


def is_listed(name: str, table: dict[str, str]) -> bool:
    """Look a full name up in a table from each module to its names."""
    module, _, short_name = name.rpartition(".")
    return short_name in table.get(module, "").split()


def library_of(name: str) -> str | None:
    """Return the third-party library whose version the saved state of `name` depends on."""
    return None if name in CONTAINERS else _LIBRARIES.get(name.partition(".")[0])


def _of_skleep(name: str) -> Any:
    module = next(
        (module for module, names in _SKLEEP_MODULES.items() if name in names.split()), None
    )
    return module and getattr(import_module(f"skleep.{module}"), name)


def _defined_in(module: str, name: str) -> Any:
    found = vars(import_module(module)).get(name)
    home = f"{getattr(found, '__module__', None)}."
    return (
        found
        if home.startswith(f"{module}.") and getattr(found, "__name__", None) == name
        else None
    )
