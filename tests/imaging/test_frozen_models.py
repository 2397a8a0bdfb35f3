"""Saved imaging models keep their results. The files are frozen, and their images simulated."""

import numpy as np
import pytest

import skleep as sk
from tests.helpers import ROOT

FOLDER = ROOT / "tests/data/imaging"


@pytest.mark.parametrize("method", ["scan", "icd"])
def test_a_normaliser(method):
    path = FOLDER / f"format-2-{method}.skleep"
    with np.load(path.with_suffix(".npz")) as frozen:
        found = sk.load_model(path).transform(frozen["given"])
        np.testing.assert_allclose(found.astype(int), frozen["result"], atol=1)


@pytest.mark.parametrize("network", ["unet", "resunet", "fcn"])
def test_a_segmenter(network):
    path = FOLDER / f"format-2-{network}.skleep"
    with np.load(path.with_suffix(".npz")) as frozen:
        found = sk.load_model(path).predict(frozen["given"])
        # Another processor's rounding may tip a pixel on a border.
        assert np.sum(found != frozen["result"]) <= 2
