import numpy as np
import pytest

from skleep import make_recipe, save_model, score
from skleep.recipes.names import RECIPES
from tests.helpers import ROOT, shortened, table_of

ONE_CHANNEL = ("cascade", "bidirectional", "hht")


@pytest.mark.parametrize("name", RECIPES)
def test_every_recipe_learns_saves_loads_and_scores(name, nights):
    X, y, groups = nights
    channels = "Fpz-Cz" if name in ONE_CHANNEL else ["Fpz-Cz", "horizontal", "submental"]
    train, test = np.flatnonzero(groups != groups[-1]), np.flatnonzero(groups == groups[-1])[::3]
    model = shortened(make_recipe(name, channels=channels, random_state=0))
    model.fit(X.iloc[train], y[train])
    assert model.score(X.iloc[test], y[test]) > np.mean(y[test] == "N2")
    save_model(model, "model.skleep")
    short = ROOT / "tests/data/five-minutes.edf"
    hypnogram = score(short, model="model.skleep")
    expected = model.predict(table_of(short, hypnogram.onsets))
    assert list(hypnogram.stages) == list(expected)
