"""The names of the recipes, apart from their code so that `skleep --help` starts at once."""

RECIPES = {
    "sequence": "ours: LSTMs and boosted trees over the whole night",
    "cascade": "two LSTMs on 55 features of 1 s windows (Michielli et al. 2019)",
}
DEFAULT_RECIPE = "sequence"
