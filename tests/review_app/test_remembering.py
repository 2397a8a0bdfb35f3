"""A review is opened again: with other options, in another place, or by another release."""

import datetime as dt
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import skleep as sk
from skleep.review_app.journal import Journal
from skleep.staging.models.model_file import ModelFile
from skleep.staging.scoring import ScoreOptions
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, ROOT, linear, stager

pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE
N3 = {"epoch": 5, "stage": "N3"}
JOURNAL, TABLE = Path("out/night.review"), Path("out/night-reviewed.csv")


def outputs():
    return {file.name: file.read_bytes() for file in Path("out").glob("*-reviewed.*")}


def begun(site, night, **settings):
    page = site(night, **settings)
    page.act(N3)
    state = page.open("state").json
    page.close()
    return state


def as_format_1():
    journal = json.loads(JOURNAL.read_text()) | {"format": 1, "actions": [N3]}
    later = ("options", "staged", "scorer", "blind")
    JOURNAL.write_text(json.dumps({key: journal[key] for key in journal if key not in later}))


@pytest.fixture
def own_model(nights):
    sk.save_model(stager(linear(), None).fit(*nights[:2]), "lab.skleep")
    return ModelFile.of(Path("lab.skleep"))


@pytest.mark.parametrize("is_old", [False, True])
def test_it_keeps_its_model_channels_and_lights(site, night, own_model, is_old):
    options = ScoreOptions(["O2-M1"], lights_off=dt.time(23, 55), lights_on=3000, clean=False)
    state, before = begun(site, night, options=options), outputs()
    if is_old:
        as_format_1()
    for settings in ({}, {"model": own_model, "options": ScoreOptions(lights_off=600)}):
        page = site(night, **settings)
        again = page.open("state").json
        assert again | {"actions": []} == state | {"actions": []}
        assert ("and not --model lab.skleep, --lights-off 600" in page.open("").text) == bool(
            settings
        )
        page.close()
        assert outputs() == before


def test_it_keeps_the_stages_of_a_model_that_is_gone(site, night, own_model):
    stages = begun(site, night, model=own_model)["stages"]
    page = site(night)
    assert page.open("state").json["stages"] == stages
    assert "stands in" not in page.open("").text
    page.close()
    Path("lab.skleep").unlink()
    page = site(night)
    page.act(N3)
    assert "the bundled model stands in" in page.open("").text
    assert list(sk.read_hypnogram(TABLE)) == stages
    assert ",lab.skleep," in TABLE.read_text()


def test_format_1_without_its_model_leaves_the_result_alone(site, night, own_model):
    begun(site, night, model=own_model)
    as_format_1()
    before, page = outputs(), site(night)
    assert "otherwise than this page does" in page.open("").text
    page.close()
    assert outputs() == before


def test_each_action_has_its_time(site, night):
    start = dt.datetime.now(dt.UTC).replace(microsecond=0)
    [action] = begun(site, night)["actions"]
    assert start <= dt.datetime.fromisoformat(action["time"]) <= dt.datetime.now(dt.UTC)


def test_it_remembers_that_every_stage_was_only_accepted(site, night):
    page = site(night)
    first = state = page.open("state").json
    for _ in range(50):
        epoch = state["suggestions"][0]
        page.act({"epoch": epoch, "stage": state["stages"][epoch]}, state["revision"])
        state = page.open("state").json
    assert "You accept nearly all" in state["advice"]["text"]
    assert state["expectedErrors"] > first["expectedErrors"] / 2
    page.close()
    assert site(night).open("state").json == state


def test_a_blind_review_holds_nothing_of_the_model(site, night):
    sk.score(night).write("model.csv")
    state = begun(site, night, blind=True, scorer="ann")
    assert state["stages"] == ["?"] * 5 + ["N3"] + ["?"] * 114
    assert (np.any(state["opinions"]), state["suggestions"][:6]) == (False, [0, 1, 2, 3, 4, 6])
    page = site(night, against="model.csv")
    layout = page.open("layout").json
    assert (layout["isBlind"], {*layout["startStages"], *layout["other"]["stages"]}) == (
        True,
        {"?"},
    )
    texts = [page.open(path).text for path in ("", "report", "export.csv")]
    assert not any(word in text for text in texts for word in ("bundled", "Verdict:", "p_N3"))
    assert Journal.read(JOURNAL).staged is None


def test_who_has_seen_the_model_cannot_go_blind(site, night):
    begun(site, night)
    assert "begun with the model in view" in site(night, blind=True).open("").text


def test_a_journal_of_format_2(site):
    Path("out").mkdir()
    shutil.copy(ROOT / "tests/data/format-2-journal.review", JOURNAL)
    page = site(ROOT / "tests/data/five-minutes.edf")
    layout, state = (page.open(path).json for path in ("layout", "state"))
    assert layout["startStages"] == json.loads(JOURNAL.read_text())["staged"]["stages"]
    assert (state["stages"][6], state["lights"]) == ("N2", {"off": 30, "on": 270})
    assert page.open("marks.csv").text.splitlines()[1].startswith("61.5,4,arousal,")
    assert (Journal.read(JOURNAL).is_marked_done, "ann" in page.open("").text) == (True, True)
