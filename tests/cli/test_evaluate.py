from pathlib import Path

import pytest


def test_json_names_the_protocol_and_the_channel_picked(skleep, simulated):
    result = skleep(
        "evaluate", simulated, "--recipe", "cascade", "--folds", 2, "--json", "--report", "r.html"
    )
    assert (result.code, result.json["protocol"], result.json["n_epochs"]) == (
        0,
        "subject-wise",
        240,
    )
    assert all(0.2 < result.json[name] <= 1 for name in ("accuracy", "macro_f1", "kappa"))
    assert "EEG Fpz-Cz" in result.err
    assert f"{result.json['kappa']:.3f}" in Path("r.html").read_text()


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--channels", "Oz"], 1, "no channel 'Oz'"),
        (["--cv", "subject"], 1, "need 5 subjects"),
        (["--folds", "1"], 2, "at least 2"),
        (["--recipe", "other"], 2, "cascade"),
    ],
)
def test_mistakes_get_a_message_and_an_exit_code(skleep, simulated, options, code, message):
    result = skleep("evaluate", simulated, *options)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_demo_says_that_its_data_is_simulated(skleep):
    result = skleep("demo")
    assert result.code == 0
    assert "simulated" in result.out
    assert "subject-wise" in result.out
    assert Path(result.out.rpartition("night: ")[2].strip()).read_text().startswith("<!doctype")
