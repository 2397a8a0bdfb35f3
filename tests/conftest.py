import os
from pathlib import Path

import pytest

from skleep import load_epochs, simulate_nights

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
