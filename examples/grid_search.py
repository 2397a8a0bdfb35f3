"""One search, from filter to classifier.

Tune the filter and the cascade's threshold together, on subject-wise splits.

The pipeline starts at the EDF file, so a setting of the signal is a parameter like any other.
"""

import matplotlib.pyplot as plt
import pandas as pd
from _nights import example_nights
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold

from skleep import make_recipe

X, y, groups = example_nights()

# Any classifier fits the cascade's slots; linear ones keep this example quick.
pipe = make_recipe(
    "cascade",
    front__features__window=10,
    cascade__coarse=LogisticRegression(C=0.1, max_iter=1000),
    cascade__fine=LogisticRegression(C=0.1, max_iter=1000),
)
grid = {"front__filter__h_freq": [30, 45], "cascade__threshold": [0.5, 0.6]}
search = GridSearchCV(pipe, grid, cv=StratifiedGroupKFold(2), scoring="f1_macro")
search.fit(X, y, groups=groups)
print("best:", search.best_params_)
print(f"subject-wise macro-F1 {search.best_score_:.3f} (optimistic: these splits chose it)")

results = pd.DataFrame(search.cv_results_)
scores = results.pivot_table(
    "mean_test_score", index="param_front__filter__h_freq", columns="param_cascade__threshold"
)
ax = scores.plot.bar(rot=0, figsize=(6, 3.6), ylim=(0, 1))
for bars in ax.containers:
    ax.bar_label(bars, fmt="%.3f")
ax.set(xlabel="Upper edge of the filter (Hz)", ylabel="Subject-wise macro-F1")
ax.legend(title="Threshold", ncols=2)
plt.tight_layout()
plt.show()
