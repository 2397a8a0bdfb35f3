"""Ranges for the sleep statistics, from scorings that are drawn around a model's probabilities.

The model's error in each log probability is taken for a Gaussian process, as in a review. One
part is a bias for the whole night, and the other changes slowly in time. Its sizes were chosen
on Sleep-EDF, subject-wise; `benchmarks/intervals.py` measures how well they hold.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from skleep._base.types import Array
from skleep.hypnogram.formats.scoring import Scoring
from skleep.hypnogram.stages import StageSet, codes_of
from skleep.hypnogram.statistics import statistics_of_rows

BOUNDS = ["lower", "upper"]
_DRAWS, _SEED = 500, 0
# Standard deviations of a night's bias. Scorers differ most in how much N3 they see.
_BIAS = {"W": 1.0, "N3": 2.0, "Deep": 2.0, "REM": 1.2}
_BIAS_OF_OTHER_STAGES = 0.65
# And that of the rest, whose correlation falls to 1/e in so many seconds.
_LOCAL_ERROR, _LOCAL_SECONDS = 0.8, 900
# The errors that a review leaves are those of which the model was sure, so this much is added.
_MORE_LOCAL_ERROR = 0.3
# As in the CSV, so that a scoring has the same intervals when it is read again.
_DECIMALS = 6
_EPOCHS_AT_ONCE = 250_000


def intervals_of(scoring: Scoring, level: float) -> pd.DataFrame:
    stage_set, epoch_duration, in_bed = scoring.stage_set, scoring.epoch_duration, scoring.in_bed
    codes = codes_of(scoring.stages[in_bed], stage_set)
    own = pd.DataFrame(statistics_of_rows(codes[None], epoch_duration, stage_set), dtype=float)
    by_model = scoring._model_labelled[in_bed]
    if not by_model.any():
        return _central_ranges(own, own.iloc[0], level)
    if scoring.probabilities is None:
        return pd.DataFrame(np.nan, own.columns, BOUNDS)
    probabilities = np.where(by_model[:, None], scoring.probabilities.to_numpy()[in_bed], np.nan)
    learned = scoring._origin.learned
    drawn = _drawn_statistics(codes, probabilities, learned, epoch_duration, stage_set)
    return _central_ranges(drawn, own.iloc[0], level)


def interval_columns(intervals: pd.DataFrame) -> dict[str, float]:
    """Return the ends as cells of a table's row, such as "SOL_lower"."""
    return {
        f"{name}_{bound}": float(value)
        for name, values in zip(intervals.index, intervals.to_numpy(), strict=True)
        for bound, value in zip(BOUNDS, values, strict=True)
    }


def _drawn_statistics(
    codes: Array, probabilities: Array, learned: float, epoch_duration: float, stage_set: StageSet
) -> pd.DataFrame:
    """Return a row for each draw. Epochs whose probabilities are NaN keep their codes."""
    bias = np.array([_BIAS.get(stage, _BIAS_OF_OTHER_STAGES) for stage in stage_set])
    learned = round(learned, _DECIMALS)
    bias, local = bias * math.sqrt(1 - learned), _LOCAL_ERROR + _MORE_LOCAL_ERROR * learned
    is_open = np.nan_to_num(probabilities).sum(1) > 0
    with np.errstate(divide="ignore"):
        logs = np.log(np.nan_to_num(probabilities).round(_DECIMALS).clip(0)).astype(np.float32)
    tables = []
    for errors in _errors(bias, local, len(codes), epoch_duration):
        drawn = np.where(is_open, np.argmax(logs + errors, axis=2), codes).astype(np.int8)
        tables.append(pd.DataFrame(statistics_of_rows(drawn, epoch_duration, stage_set)))
    return pd.concat(tables)


def _central_ranges(drawn: pd.DataFrame, own: pd.Series, level: float) -> pd.DataFrame:
    """Return the range of each column's middle values, widened to hold the scoring's `own`.

    Draws that leave a statistic undefined do not count, unless nearly all do.
    """
    values, tail = np.sort(drawn.to_numpy(float), axis=0), (1 - level) / 2
    counts, columns = np.isfinite(values).sum(0), np.arange(values.shape[1])
    left_out = (tail * counts + 1e-9).astype(int)
    lower, upper = (
        np.where(counts > tail * len(values), values[place, columns], np.nan)
        for place in (left_out, counts - 1 - left_out)
    )
    return pd.concat([np.fmin(own, lower), np.fmax(own, upper)], axis=1, keys=BOUNDS)


def _errors(bias: Array, local: float, n_epochs: int, epoch_duration: float) -> Iterator[Array]:
    """Yield arrays of shape (draws, epochs, stages), each also with its signs reversed."""
    # Slow to import, and a person's scoring does not need it.
    from scipy.signal import lfilter

    generator = np.random.default_rng(_SEED)
    kept = math.exp(-epoch_duration / _LOCAL_SECONDS)
    renewed = math.sqrt(1 - kept**2)
    at_once = max(1, _EPOCHS_AT_ONCE // (n_epochs + 1))
    biases = (generator.standard_normal((_DRAWS // 2, 1, len(bias))) * bias).astype(np.float32)
    for first in range(0, len(biases), at_once):
        of_nights = biases[first : first + at_once]
        steps = generator.standard_normal((len(of_nights), n_epochs, len(bias)), np.float32)
        # The first epoch has the full variance too.
        steps[:, :1] /= renewed
        numerator, denominator = np.array([[renewed * local, 0], [1, -kept]], np.float32)
        errors = of_nights + lfilter(numerator, denominator, steps, axis=1)
        yield errors
        yield -errors
