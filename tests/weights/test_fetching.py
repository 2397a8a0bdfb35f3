"""Downloads, against a server on loopback that holds random weights."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skleep as sk
from skleep.cli import main
from skleep.weights import conversion, sources
from tests.helpers import ROOT, scored

ONE = "robustsleepnet:mesa"
NIGHT = ROOT / "tests/data/five-minutes.edf"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        if server.fault == "absent":
            return self.send_error(404)
        content = server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        time.sleep(server.delay)
        faulty = {"cut": content[:1000], "wrong": content[::-1]}
        return self.wfile.write(faulty.get(server.fault, content))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(random_weights, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        host = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(sources, "HOST", host)
        monkeypatch.delenv("SKLEEP_MODELS")
        server.asked, server.fault, server.delay = [], None, 0
        server.files = {
            file.url.removeprefix(host): (random_weights / file.name).read_bytes()
            for file in sources.CHECKPOINTS.values()
        }
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def files_under(folder):
    return sorted(p.name for p in Path(folder).rglob("*") if p.is_file() and p.name != ".lock")


def probabilities():
    # As in a new process.
    conversion._loaded.cache_clear()
    return scored(NIGHT, model=ONE)[0].probabilities.to_numpy()


def test_the_pinned_files_are_the_makers(shared):
    published = (shared / "models/SOURCES.csv").read_text().splitlines()
    for file in sources.CHECKPOINTS.values():
        [row] = [line for line in published if line.startswith(file.name)]
        made = file.publication
        assert all(fact in row for fact in (made.repository, made.commit, file.path, file.sha256))


def test_a_missing_model_is_fetched_once_and_says_so_in_a_line(server, capsys):
    first = probabilities()
    [line] = capsys.readouterr().err.splitlines()
    assert all(words in line for words in ("RobustSleepNet", "MIT licence", sources.HOST))
    assert files_under(".cache/models") == ["mesa.safetensors", "mesa.tar"]
    Path(".cache/models/robustsleepnet/mesa.tar").unlink()
    np.testing.assert_array_equal(probabilities(), first)
    assert (len(server.asked), capsys.readouterr().err) == (1, "")
    assert "/raw/c8ff3f6f857299eb2bf2e9400483084d5ecd4106/" in server.asked[0]


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "cut short"), ("wrong", "another SHA-256"), ("absent", "404")]
)
def test_a_failed_download_leaves_nothing_and_can_be_repeated(server, fault, cause):
    server.fault = fault
    with pytest.raises(sk.InputError, match=f"(?s){cause}.*SKLEEP_MODELS.*robustsleepnet/mesa.tar"):
        sk.fetch_model(ONE)
    assert files_under(".cache") == []
    server.fault = None
    assert sk.fetch_model(ONE)[0].read_bytes() in server.files.values()


def test_offline_the_error_lists_the_files_that_are_lacking(random_weights, monkeypatch):
    shutil.copytree(random_weights, "mine")
    for name in ("dodo", "shhs"):
        Path(f"mine/robustsleepnet/{name}.tar").unlink()
    monkeypatch.setenv("SKLEEP_MODELS", "mine")
    with pytest.raises(sk.InputError, match="no connection") as raised:
        sk.score(NIGHT, model="accurate")
    first, *listed = str(raised.value).splitlines()
    assert str(Path("mine").absolute()) in first
    assert [line.split()[0] for line in listed] == [
        "robustsleepnet/dodo.tar",
        "robustsleepnet/shhs.tar",
    ]


def test_the_users_folder_is_only_read(random_weights):
    before = files_under(random_weights)
    probabilities()
    assert files_under(random_weights) == before
    assert files_under(".cache/models") == ["mesa.safetensors"]


def test_a_read_only_folder_is_made_up_from_the_cache(server, monkeypatch):
    Path("mine").mkdir()
    monkeypatch.setenv("SKLEEP_MODELS", "mine")
    # Permissions do not bind the superuser, so they are only pretended.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "mine")
    assert sk.fetch_model(ONE) == [Path(".cache/models/robustsleepnet/mesa.tar").absolute()]
    assert files_under("mine") == []


def test_a_cache_that_cannot_be_written_only_costs_time(random_weights, monkeypatch):
    expected = probabilities()
    Path("a file").touch()
    monkeypatch.setenv("SKLEEP_CACHE", "a file/cache")
    np.testing.assert_array_equal(probabilities(), expected)


def test_a_wrong_file_of_the_users_is_neither_opened_nor_replaced(random_weights, monkeypatch):
    shutil.copytree(random_weights, "mine")
    wrong = Path(shutil.copy("mine/robustsleepnet/mass.tar", "mine/robustsleepnet/mesa.tar"))
    monkeypatch.setenv("SKLEEP_MODELS", "mine")
    with pytest.raises(sk.InputError, match=r"mesa\.tar: its SHA-256 is not"):
        probabilities()
    assert wrong.read_bytes() == Path("mine/robustsleepnet/mass.tar").read_bytes()


def test_a_damaged_cache_is_mended(server):
    expected = probabilities()
    for path in Path(".cache/models/robustsleepnet").iterdir():
        path.write_bytes(path.read_bytes()[:-4] + b"oops")
    np.testing.assert_array_equal(probabilities(), expected)
    assert len(server.asked) == 2


def test_two_processes_download_once(server):
    server.delay = 1
    program = f"""
import dataclasses, sys
from skleep.weights import conversion, sources
sources.HOST = {sources.HOST!r}
file = dataclasses.replace(sources.CHECKPOINTS["mesa"], sha256=sys.argv[1])
print(flush=True), input()
print(conversion.checksum_of(conversion.load_weights([file])[0]))
"""
    command = [sys.executable, "-c", program, sources.CHECKPOINTS["mesa"].sha256]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for process in (one, other):
            process.stdout.readline()
        for process in (one, other):
            print(file=process.stdin, flush=True)
        results = [process.communicate()[0] for process in (one, other)]
    assert (one.returncode, other.returncode, len(server.asked)) == (0, 0, 1)
    assert results[0] == results[1]
    assert files_under(".cache") == ["mesa.safetensors", "mesa.tar"]


def test_the_command_fills_a_folder_that_then_serves_offline(server, monkeypatch, capsys):
    monkeypatch.setenv("SKLEEP_MODELS", "to copy")
    assert main(["fetch", "accurate", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["files"]) == len(files_under("to copy")) == 7
    server.fault = "absent"
    main(["score", str(NIGHT), "--model", "accurate", "--out", "out"])
    assert len(pd.read_csv("out/five-minutes.csv")) == 10
    assert len(server.asked) == 7


@pytest.mark.parametrize(
    ("name", "cause"), [("bundled", "nothing to download"), ("robustsleepnet:edf", "'sleep_edf'")]
)
def test_a_wrong_name_gets_the_right_ones(name, cause):
    with pytest.raises(sk.InputError, match=cause):
        sk.fetch_model(name)
