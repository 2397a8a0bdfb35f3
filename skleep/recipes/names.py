"""The recipes, apart from their code so that `skleep --help` starts at once."""

from typing import NamedTuple


class Recipe(NamedTuple):
    # The module that has a function of the recipe's name.
    module: str
    summary: str


RECIPES = {
    "sequence": Recipe("sequence", "ours: LSTMs and boosted trees over the whole night"),
    "causal": Recipe("sequence", "ours: LSTMs that never look ahead, for live scoring"),
    "network": Recipe("network", "ours: a CNN-LSTM on the raw signal"),
    "cascade": Recipe("michielli", "two LSTMs on 55 features (Michielli et al. 2019)"),
    "bidirectional": Recipe("michielli", "two BiLSTMs on 433 features (Michielli 2021)"),
    "hht": Recipe("hilbert_huang", "a random forest on Hilbert-Huang features"),
    "artifact-bank": Recipe("zoubek", "a classifier for each set of usable channels (Zoubek 2008)"),
    "ranked": Recipe("najdi", "a dendrogram SVM on ranked features (Najdi 2018)"),
    "autoencoder": Recipe("najdi", "a stacked sparse autoencoder (Najdi 2018)"),
}
DEFAULT_RECIPE = "sequence"
