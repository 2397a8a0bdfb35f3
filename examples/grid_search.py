"""Tune the filter and the cascade's threshold together, on subject-wise splits."""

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
