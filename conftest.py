"""Set-up for the tests and for the docstrings' examples alike."""

import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """Whatever a test or an example writes lands in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKLEEP_CACHE", str(tmp_path / ".cache"))
