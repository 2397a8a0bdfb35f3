"""Sleep statistics of two scorings of the same nights, and Bland and Altman's limits for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from skleep.evaluation.metrics import stages_in_common_terms
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import UNSCORED, set_holding
from skleep.hypnogram.statistics import main_statistics

_NOT_COMPARED = ("TIB", "UNS", "transition_matrix")
_COLUMNS = ["recording", "statistic", "reference", "predicted"]
# A night of which less was tested is a sample of epochs, and has no latency or total.
_LEAST_TESTED = 0.5
_NORMAL_QUANTILE = 1.96


def paired_statistics(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each night and statistic, from rows of `Evaluation.predictions`."""
    reference, predicted = stages_in_common_terms(rows)
    stage_set = set_holding({*reference, *predicted})
    found: list[tuple[Any, ...]] = []
    if stage_set is not None and "onset" in rows:
        rows = rows.assign(reference=reference, predicted=predicted)
        rows = rows[rows["in_bed"]] if "in_bed" in rows else rows
        rows = rows if "period" in rows else rows.assign(period=1)
        for (recording, _), night in rows.groupby(["recording", "period"], sort=False):
            for ours, theirs in _statistics_of_periods(night, len(stage_set)):
                names = [name for name in ours if name not in _NOT_COMPARED]
                found += [(recording, name, ours[name], theirs[name]) for name in names]
    return pd.DataFrame(found, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[2:], float))


def limits_of_agreement(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each statistic of `paired_statistics`."""
    errors = pairs["predicted"] - pairs["reference"]
    by_statistic = pairs.assign(
        error=errors,
        absolute=errors.abs(),
        compared=pairs["reference"].where(errors.notna()),
        one_sided=pairs["predicted"].isna() != pairs["reference"].isna(),
    ).groupby("statistic", sort=False)
    bias, spread = by_statistic["error"].mean(), _NORMAL_QUANTILE * by_statistic["error"].std()
    columns = {
        "reference": by_statistic["compared"].mean(),
        "bias": bias,
        "lower": bias - spread,
        "upper": bias + spread,
        "mean_absolute_error": by_statistic["absolute"].mean(),
        "nights": by_statistic["error"].count(),
        "one_sided": by_statistic["one_sided"].sum(),
    }
    return pd.DataFrame(columns).rename_axis(None)


def main_rows(limits: pd.DataFrame) -> pd.DataFrame:
    return limits.loc[main_statistics(limits.index)]


def _statistics_of_periods(
    night: pd.DataFrame, n_stages: int
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the reference's statistics and the stager's, over the epochs that the first scores."""
    epoch = float(night["duration"].iloc[0])
    places = np.rint((night["onset"] - night["onset"].min()) / epoch).astype(int).to_numpy()
    stages = np.full((places.max() + 1, 2), UNSCORED, object)
    stages[places] = night[["reference", "predicted"]].to_numpy()
    stages[stages[:, 0] == UNSCORED] = UNSCORED
    reference, predicted = (
        Hypnogram(column, epoch_duration=epoch, offset=0.0, n_stages=n_stages)
        for column in stages.T
    )
    for period in reference.sleep_periods():
        first = round(period.onsets[0] / epoch)
        if np.mean(period.stages != UNSCORED) >= _LEAST_TESTED:
            same_epochs = predicted[first : first + len(period)]
            # A period begins with the reference's sleep, so neither has a latency.
            same_epochs._is_period = period._is_period
            yield period.statistics(), same_epochs.statistics()
