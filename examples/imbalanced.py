"""Resampling rare stages.

imbalanced-learn's samplers, on the epoch table and in a slot of the cascade.

One thins the commonest stage. The other repeats epochs until the second network sees as much N1
as REM.
"""

import matplotlib.pyplot as plt
from _nights import example_nights
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.preprocessing import StandardScaler

from skleep import (
    CascadeClassifier,
    EDFEpocher,
    FeatureExtractor,
    LSTMClassifier,
    PerTimestep,
    evaluate,
    plot_confusion,
)

X, y, groups = example_nights()

lstm = LSTMClassifier((16,), learning_rate=0.01, max_epochs=10)
pipe = make_pipeline(
    # Rows are dropped before any signal is read, and in training only.
    RandomUnderSampler(sampling_strategy="majority", random_state=0),
    EDFEpocher(),
    FeatureExtractor(window=5),
    PerTimestep(StandardScaler()),
    # The network stops early on original rows only, and trains on no copy of those.
    CascadeClassifier(lstm, make_pipeline(RandomOverSampler(), lstm), random_state=0),
)
result = evaluate(pipe, X, y, groups, cv="subject", folds=2)
print(result)

plot_confusion(result.pooled).set_title(result.protocol)
plt.show()
