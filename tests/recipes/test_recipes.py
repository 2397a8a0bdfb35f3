import numpy as np
import pytest

from skleep import load_model, make_recipe, save_model, score
from skleep.recipes.names import RECIPES
from tests.helpers import shortened


@pytest.mark.parametrize("name", RECIPES)
def test_every_recipe_learns_saves_loads_and_scores(name, nights):
    X, y, groups = nights
    train = groups != groups[-1]
    recipe = make_recipe(name, channels=["Fpz-Cz", "horizontal", "submental"], random_state=0)
    model = shortened(recipe).fit(X[train], y[train])
    save_model(model, "model.skleep")
    test = X[~train]
    np.testing.assert_array_equal(load_model("model.skleep").predict(test), model.predict(test))
    hypnogram = score(test["recording"].iloc[0], model="model.skleep")
    assert list(hypnogram.stages) == list(model.predict(test))
    assert np.mean(hypnogram.stages == y[~train]) > np.mean(y[~train] == "N2")
