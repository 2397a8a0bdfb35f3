"""The names of the recipes, apart from their code so that `skleep --help` starts at once."""

RECIPES = {
    "sequence": "ours: LSTMs and boosted trees over the whole night",
    "cascade": "two LSTMs on 55 features of 1 s windows (Michielli et al. 2019)",
    "bidirectional": "two BiLSTMs on VMD and time-frequency features (Michielli 2021)",
    "hht": "a random forest on Hilbert-Huang features in each night's own bands",
}
DEFAULT_RECIPE = "sequence"
