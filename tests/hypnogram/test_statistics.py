import math

import numpy as np
import pytest

from skleep import STAGES, Hypnogram, InputError, read_hypnogram


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_equal_yasas_on_the_real_hypnograms(shared):
    import yasa

    paths = sorted((shared / "data/sleep-edf-hypnograms").glob("*.edf"))
    assert len(paths) == 67
    for path in paths:
        hypnogram = read_hypnogram(path)
        ours = hypnogram.statistics()
        peer = yasa.Hypnogram([stage.replace("?", "UNS") for stage in hypnogram.stages])
        codes = peer.as_int().to_numpy()
        for theirs in (peer.sleep_statistics(), yasa.sleep_statistics(codes, 1 / 30)):
            found = {name: ours[name] for name in theirs}
            assert found == pytest.approx(theirs, abs=1e-3, nan_ok=True), path.name
        if not ours["UNS"]:
            assert ours["WASO_AASM"] == ours["TIB"] - ours["SOL"] - ours["TST"]
        counts = peer.transition_matrix()[0].rename(index={"WAKE": "W"}, columns={"WAKE": "W"})
        from_n2 = counts.loc["N2"].reindex(STAGES, fill_value=0)
        assert ours["transition_matrix"]["N2"] == pytest.approx((from_n2 / from_n2.sum()).to_dict())


def test_our_own_statistics_worked_by_hand():
    minutes = [
        ("W", 5),
        ("N2", 20),
        ("REM", 5),
        ("N2", 4),
        ("REM", 3),
        ("W", 1),
        ("?", 1),
        ("W", 1),
        ("N2", 16),
        ("REM", 2),
        ("W", 9),
    ]
    stages = np.repeat(*zip(*minutes, strict=True))
    found = Hypnogram(stages, epoch_duration=60).statistics()
    assert (found["REM_latency"], found["Lat_REM"]) == (20, 25)
    assert (found["cycles"], found["awakenings"], found["bouts_REM"]) == (2, 1, 3)
    assert (found["WASO"], found["WASO_AASM"]) == (2, 11)
    assert found["mean_bout_N2"] == pytest.approx(40 / 3)


def test_a_night_without_sleep():
    found = Hypnogram(["W", "?"]).statistics()
    assert (found["TST"], found["SE"], found["cycles"]) == (0, 0, 0)
    assert all(math.isnan(found[name]) for name in ("SOL", "WASO", "%N2", "REM_latency"))


def test_unknown_stages_are_refused():
    with pytest.raises(InputError, match="Unknown stages '4'"):
        Hypnogram(["W", 4])
