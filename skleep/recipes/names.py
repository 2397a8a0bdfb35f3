"""The names of the recipes, apart from their code so that `skleep --help` starts at once."""

RECIPES = {
    "sequence": "ours: LSTMs and boosted trees over the whole night",
    "cascade": "two LSTMs on 55 features of 1 s windows (Michielli et al. 2019)",
    "bidirectional": "two BiLSTMs on VMD and time-frequency features (Michielli 2021)",
    "hht": "a random forest on Hilbert-Huang features in each night's own bands",
    "artifact-bank": "one classifier for each set of usable channels (Zoubek 2008)",
    "ranked": "ranked features and a dendrogram SVM (Najdi 2018)",
    "autoencoder": "a stacked sparse autoencoder (Najdi 2018)",
}
DEFAULT_RECIPE = "sequence"
