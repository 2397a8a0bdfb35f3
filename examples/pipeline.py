"""Michielli's cascade as a Pipeline, cross-validated under both protocols."""

from _nights import example_nights
from sklearn.decomposition import PCA
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from skleep import (
    BandFilter,
    CascadeClassifier,
    EDFEpocher,
    FeatureExtractor,
    LSTMClassifier,
    MRMRSelector,
    PerTimestep,
)

X, y, groups = example_nights()

cascade = CascadeClassifier(
    coarse=make_pipeline(MRMRSelector(), LSTMClassifier(hidden=(101,), batch_size=512)),
    fine=make_pipeline(PerTimestep(PCA(0.95)), LSTMClassifier(hidden=(125, 98), batch_size=256)),
    merge=("N1", "REM"),
    threshold=0.6,
    random_state=0,
)
pipe = Pipeline(
    [
        ("epochs", EDFEpocher()),
        ("filter", BandFilter(0.3, 45)),
        ("features", FeatureExtractor()),
        ("scale", PerTimestep(StandardScaler())),
        ("cascade", cascade),
    ]
)

epoch_wise = StratifiedKFold(2, shuffle=True, random_state=0)
print("epoch-wise accuracy:  ", cross_val_score(pipe, X, y, cv=epoch_wise))
print(
    "subject-wise accuracy:", cross_val_score(pipe, X, y, groups=groups, cv=StratifiedGroupKFold(2))
)
