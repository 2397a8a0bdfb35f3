import numpy as np
import pytest

from skleep import EDFEpocher, SkleepWarning, make_recipe, save_model, score
from skleep.recipes.names import RECIPES
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, ROOT, shortened, table_of, write_edf

ONE_CHANNEL = ("cascade", "bidirectional", "hht")
pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE


@pytest.mark.filterwarnings("ignore:At 100 Hz these artefacts cannot be seen")
@pytest.mark.parametrize("name", RECIPES)
def test_every_recipe_learns_saves_loads_and_scores(name, nights):
    X, y, groups = nights
    channels = "Fpz-Cz" if name in ONE_CHANNEL else ["Fpz-Cz", "horizontal", "submental"]
    train, test = np.flatnonzero(groups != groups[-1]), np.flatnonzero(groups == groups[-1])[::3]
    model = shortened(make_recipe(name, channels=channels, random_state=0), trees=True)
    model.fit(X.iloc[train], y[train])
    assert model.score(X.iloc[test], y[test]) > np.mean(y[test] == "N2")
    save_model(model, "model.skleep")
    short = ROOT / "tests/data/five-minutes.edf"
    hypnogram = score(short, model="model.skleep")
    expected = model.predict(table_of(short, hypnogram.onsets))
    assert list(hypnogram.stages) == list(expected)


@pytest.mark.filterwarnings("ignore:At 100 Hz these artefacts cannot be seen")
def test_the_bank_scores_a_night_that_has_only_eeg(nights):
    X, y, _ = nights
    bank = make_recipe("artifact-bank", channels=["Fpz-Cz", "submental"], random_state=0).fit(X, y)
    eeg = np.asarray(EDFEpocher("Fpz-Cz").fit_transform(X[:80]), float).ravel()
    with pytest.warns(SkleepWarning, match="no channel 'submental'"):
        stages = score(write_edf("a.edf", {"C4": eeg}), model=bank, channels="C4").stages
    features = bank[0].transform(X[:80]).filter(like="Fpz-Cz").to_numpy()
    usable = ~np.isnan(features).any(1)
    expected = bank.classes_[bank[1].estimators_[0,].predict(features[usable])]
    assert usable.sum() > 40
    assert list(stages[usable]) == list(expected)
