"""Set-up for the tests and for the docstrings' examples alike."""

import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """Whatever a test or an example writes lands in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKLEEP_CACHE", str(tmp_path / ".cache"))
    monkeypatch.delenv("SKLEEP_MODELS", raising=False)
    # Nothing listens there, so a download that a test did not mean to start fails at once.
    monkeypatch.setattr("skleep.weights.sources.HOST", "http://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
