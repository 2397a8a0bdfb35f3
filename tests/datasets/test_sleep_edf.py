import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from mne.datasets.sleep_physionet import age

from skleep import InputError, fetch_sleep_edf, load_epochs
from tests.helpers import noise, write_edf, write_stages


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A local server with one small night, and MNE's list of checksums rewritten to match."""
    files = {
        "PSG": write_edf("served/SC4001E0-PSG.edf", {"EEG Fpz-Cz": noise(90)}),
        "Hypnogram": write_stages("served/SC4001EC-Hypnogram.edf", "W 1 R"),
    }
    rows = [
        f"0,1,{kind},33,female,00:38:00,{hashlib.sha1(file.read_bytes()).hexdigest()},{file.name}"
        for kind, file in files.items()
    ]
    Path("records.csv").write_text("\n".join(["header", *rows]))
    monkeypatch.setattr(age, "AGE_SLEEP_RECORDS", str(tmp_path / "records.csv"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_download_loads_and_is_kept(mirror):
    pairs = fetch_sleep_edf([0], path="downloads", base_url=mirror)
    assert list(load_epochs(pairs)[1]) == ["W", "N1", "REM"]
    Path("served/SC4001E0-PSG.edf").unlink()
    assert fetch_sleep_edf([0], path="downloads", base_url=mirror) == pairs


def test_a_corrupt_download_is_refused_and_not_kept(mirror):
    Path("served/SC4001E0-PSG.edf").write_bytes(b"something else")
    with pytest.raises(InputError, match="could not be downloaded"):
        fetch_sleep_edf([0], path="downloads", base_url=mirror)
    assert not list(Path("downloads").rglob("*.edf"))


def test_unknown_subject(mirror):
    with pytest.raises(InputError, match=r"no subjects \[90\]"):
        fetch_sleep_edf([90], path="downloads", base_url=mirror)
    with pytest.raises(InputError, match=r"no subjects \[39\]"):
        fetch_sleep_edf([39], study="telemetry", path="downloads", base_url=mirror)
