import os
from pathlib import Path

import pytest

from skleep import load_epochs, read_hypnogram, simulate_nights
from skleep.weights.sources import CHECKPOINTS

_SHARED = os.environ.get("SKLEEP_TEST_DATA")
_SHARED = Path(_SHARED).resolve() if _SHARED else None


@pytest.fixture(scope="session")
def shared():
    if _SHARED is None or not (_SHARED / "data").is_dir():
        pytest.skip("needs real recordings: set SKLEEP_TEST_DATA to their folder")
    return _SHARED


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A folder of three sleepers' nights of 40 minutes."""
    folder = tmp_path_factory.mktemp("simulated")
    simulate_nights(folder, n_subjects=3, hours=2 / 3, random_state=0)
    return folder


@pytest.fixture(scope="session")
def nights(simulated):
    return load_epochs(simulated)


@pytest.fixture(scope="session")
def real_epochs(shared):
    """Twenty genuine epochs of Fpz-Cz at 100 Hz, in microvolts, read by a peer."""
    import edfio

    file = edfio.read_edf(shared / "data/sleep-edf-excerpts/SC4012E0-PSG.edf")
    return file.get_signal("EEG Fpz-Cz").data.reshape(20, 3000).copy()


@pytest.fixture(scope="session")
def ucddb(shared):
    """Each real night's microvolts at 128 Hz, read by a peer, and its expert's stages."""
    import edfio

    folder = shared / "data/ucddb"
    return {
        name: (
            edfio.read_edf(folder / f"ucddb{name}-PSG.edf").signals[0].data,
            read_hypnogram(folder / f"ucddb{name}-Hypnogram.edf").stages,
        )
        for name in ("018", "022")
    }


@pytest.fixture(scope="session")
def eeg(tmp_path_factory):
    """Three simulated hours at 100 Hz, in microvolts: long enough for the verdict "good"."""
    import edfio

    [(path, _)] = simulate_nights(
        tmp_path_factory.mktemp("eeg"), n_subjects=1, hours=3, random_state=0
    )
    return edfio.read_edf(path).signals[0].data


@pytest.fixture(scope="session")
def _random_checkpoints(tmp_path_factory):
    from tests.random_weights import write_checkpoints

    folder = tmp_path_factory.mktemp("models")
    return folder, write_checkpoints(folder)


@pytest.fixture
def random_weights(_random_checkpoints, monkeypatch):
    """The folder of a small, untrained RobustSleepNet, which takes the place of the makers'."""
    folder, files = _random_checkpoints
    for name, file in files.items():
        monkeypatch.setitem(CHECKPOINTS, name, file)
    monkeypatch.setenv("SKLEEP_MODELS", str(folder))
    return folder


@pytest.fixture
def real_weights(shared, monkeypatch):
    monkeypatch.setenv("SKLEEP_MODELS", str(shared / "models"))
    return shared / "models"
