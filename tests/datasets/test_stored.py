import numpy as np
import pytest

from skleep import InputError, SkleepWarning, load_feature_table


def saved(stages):
    """Write a table of three epochs, and return its path."""
    arrays = {"feature_names": ["delta"], "recording": ["a"] * 3, "subject": [1] * 3}
    np.savez("features.npz", X=np.ones((3, 1)), stage=stages, **arrays)
    return "features.npz"


@pytest.mark.parametrize(
    ("stages", "listed", "kept"), [(["W", "R", "?"], "'R'", ["W"]), ([0, 1, 1], "0, 1", [])]
)
def test_labels_that_are_no_stages_are_not_dropped_silently(stages, listed, kept):
    with pytest.warns(SkleepWarning, match=f"the labels {listed} are no stages"):
        _, y, _, _ = load_feature_table(saved(stages))
    assert y.tolist() == kept


def test_too_few_stages():
    with pytest.raises(InputError, match="one stage and one subject for each row"):
        load_feature_table(saved(["W", "N2"]))
