"""Student's t-tests of features: between stages, and at every electrode."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from sklearn.utils.validation import check_consistent_length

from skleep._base.errors import InputError, check_choice, quoted
from skleep._base.types import Array
from skleep.hypnogram.stages import clinical_order


class _Summary(NamedTuple):
    mean: Array
    std: Array
    n_epochs: Array


def stage_pair_tests(X: Any, y: ArrayLike) -> pd.DataFrame:
    """Compare every feature between every pair of stages, by Student's two-tailed t-test.

    A night's epochs are not independent, so read the p-values as an order, not as evidence. They
    are not adjusted for the number of tests.

    Parameters
    ----------
    X : DataFrame or array-like of shape (epochs, features)
        The features. NaN is left out.
    y : array-like of shape (epochs,)
        The stage of each epoch, of which there must be at least two.

    Returns
    -------
    DataFrame of shape (pairs × features, 5)
        ``feature``, its name or index; ``stage_a`` and ``stage_b``; ``t``, which is positive where
        the first stage has the higher mean; and ``p``. A constant feature has NaN.

    See Also
    --------
    electrode_tests : One feature at every electrode, with adjusted p-values.
    fisher_score : One score a feature, for all stages together.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.8, and Tables 27 and 28.

    Examples
    --------
    >>> import pandas as pd
    >>> from skleep import stage_pair_tests
    >>> X = pd.DataFrame({"delta": [1, 2, 8, 9], "beta": [1, 3, 2, 3]})
    >>> stage_pair_tests(X, ["W", "W", "N3", "N3"]).round(2)
      feature stage_a stage_b     t     p
    0   delta       W      N3 -9.90  0.01
    1    beta       W      N3 -0.45  0.70
    """
    table, labels = pd.DataFrame(X).astype(float), np.asarray(y)
    by_stage = table.groupby(labels)
    statistics = by_stage.mean(), by_stage.std(), by_stage.count()

    def summary(stage: Any) -> _Summary:
        return _Summary(*(part.loc[stage].to_numpy() for part in statistics))

    results = []
    for a, b in combinations(clinical_order(labels.tolist()), 2):
        t, p = _t_test(summary(a), summary(b))
        results.append(
            pd.DataFrame({"feature": table.columns, "stage_a": a, "stage_b": b, "t": t, "p": p})
        )
    return pd.concat(results, ignore_index=True)


def electrode_tests(
    X: pd.DataFrame,
    y: ArrayLike,
    feature: str,
    between: Sequence[Any],
    *,
    alternative: str = "two-sided",
) -> pd.DataFrame:
    """Compare a feature between two conditions at each electrode, with the FDR controlled.

    Each electrode gets Student's two-sample t-test, and the p-values are adjusted together by
    Benjamini and Hochberg's method. The tests take the rows as independent, as separate trials are.
    A night's epochs are not, so for those read the p-values as an order, not as evidence.

    Parameters
    ----------
    X : DataFrame of shape (epochs, features)
        With columns named "channel:feature", as the feature steps give for several channels after
        ``set_output(transform="pandas")``. NaN is left out.
    y : array-like of shape (epochs,)
        The stage or condition of each epoch.
    feature : str
        Its name without the channel. "imf2_aa_alpha" is the thesis's measure of alpha.
    between : pair of labels
        The two conditions.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        "less" asks whether the feature is smaller in the first condition.

    Returns
    -------
    DataFrame of shape (channels, 5)
        By channel: ``mean_a`` and ``mean_b`` of the two conditions, ``t``, ``p`` and
        ``p_adjusted``. An electrode that cannot be tested, such as a flat one, has NaN.

    Raises
    ------
    InputError
        If no column holds the feature, or a condition has fewer than two epochs.

    See Also
    --------
    HilbertHuangFeatures : The features that the thesis tests.
    stage_pair_tests : Every feature between every pair of stages.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
    powerful approach to multiple testing. Journal of the Royal Statistical Society, Series B 57(1),
    289-300. doi:10.1111/j.2517-6161.1995.tb02031.x.

    Zheng, J., Liang, M., Sinha, S., Ge, L., Yu, W., Ekstrom, A. and Hsieh, F. (2022).
    Time-frequency analysis of scalp EEG with Hilbert-Huang transform and deep learning. IEEE
    Journal of Biomedical and Health Informatics 26(4), 1549-1559. Figure 4.8 of its thesis.

    Examples
    --------
    >>> import pandas as pd
    >>> from skleep import electrode_tests
    >>> X = pd.DataFrame({"Oz:alpha": [1, 2, 8, 9], "Fz:alpha": [1, 3, 2, 3]})
    >>> tests = electrode_tests(X, ["open", "open", "shut", "shut"], "alpha", ("open", "shut"))
    >>> tests["p_adjusted"].round(2).to_dict()
    {'Oz': 0.02, 'Fz': 0.7}
    """
    check_choice("alternative", alternative, ("two-sided", "less", "greater"))
    if isinstance(between, str) or len(between) != 2 or between[0] == between[1]:
        raise ValueError(f"between must be two different labels; got {between!r}.")
    check_consistent_length(X, y)
    by_channel, labels = _columns_of(X, feature), np.asarray(y)
    for label in between:
        if np.sum(labels == label) < 2:
            raise InputError(
                f"y has fewer than two epochs of {label!r}. Choose among "
                f"{quoted(np.unique(labels).tolist())}."
            )
    first, second = (by_channel[labels == label] for label in between)
    t, p = _t_test(_summary(first), _summary(second), alternative)
    adjusted, is_tested = np.full(len(p), np.nan), ~np.isnan(p)
    adjusted[is_tested] = stats.false_discovery_control(p[is_tested])
    columns = {"mean_a": first.mean(), "mean_b": second.mean(), "t": t, "p": p}
    return pd.DataFrame(columns | {"p_adjusted": adjusted}).rename_axis("channel")


def _columns_of(X: Any, feature: str) -> pd.DataFrame:
    """Return the feature with a column for each channel."""
    suffix = f":{feature}"
    names = [name for name in getattr(X, "columns", []) if str(name).endswith(suffix)]
    if not names:
        raise InputError(
            f"X has no column named like 'Cz{suffix}'. Give a DataFrame of the features of "
            'several channels, as after set_output(transform="pandas").'
        )
    return X[names].astype(float).rename(columns=lambda name: name.removesuffix(suffix))


def _summary(values: pd.DataFrame) -> _Summary:
    return _Summary(values.mean().to_numpy(), values.std().to_numpy(), values.count().to_numpy())


def _t_test(a: _Summary, b: _Summary, alternative: str = "two-sided") -> tuple[Array, Array]:
    """Return t and p of each column, which are NaN for a constant one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        t, p = stats.ttest_ind_from_stats(*a, *b, alternative=alternative)
    return t, p
