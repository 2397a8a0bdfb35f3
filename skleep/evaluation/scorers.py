"""Several scorers, each against the consensus of the others, and stagers among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, quoted, warn
from skleep._base.types import Array
from skleep.evaluation.metrics import Agreement, agreement
from skleep.evaluation.votes import Votes, majority, votes_of
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, PERSON, StageSet, stages_of_codes


@dataclass(frozen=True, eq=False, repr=False)
class ScorerComparison:
    """What `compare` gives for more than two scorings. Print it for a report.

    Each person is judged against the `consensus` of the other people. A stager is judged against
    every one of those same consensuses, so that its figures compare with a person's.

    Parameters
    ----------
    table : DataFrame
        A row for each scorer and stager, over all nights: ``scored_by`` ("person" or "model"),
        ``kappa``, ``accuracy``, ``macro_f1``, its scored ``epochs``, the share of them that is
        ``model_labelled``, and its ``place`` by kappa among the people, from 1.
    per_night : DataFrame of shape (nights, scorings)
        Those kappas in each night.
    n_epochs : int
        The epochs that all the people scored.
    unanimous : float
        The share of those epochs to which they all gave one stage.
    pair_kappa : float
        Kappa between two people on those epochs, averaged over the pairs and then the nights.

    See Also
    --------
    compare : Makes one.
    consensus : The majority as a scoring.

    Examples
    --------
    >>> from skleep import compare
    >>> ann, bob = ["W", "N1", "N2", "N2"], ["W", "N1", "N2", "N2"]
    >>> result = compare(ann, bob, ["W", "W", "N2", "N2"])
    >>> result.unanimous, result.table["place"].tolist()
    (0.75, [1, 1, 3])
    """

    table: pd.DataFrame
    per_night: pd.DataFrame
    n_epochs: int
    unanimous: float
    pair_kappa: float

    def to_dict(self) -> dict[str, Any]:
        """Return every figure as plain Python values.

        Returns
        -------
        dict
            With the keys "scorers" and "per_night", which list the tables' rows, and "n_epochs",
            "unanimous" and "pair_kappa".
        """
        return {
            "scorers": self.table.reset_index(names="name").to_dict("records"),
            "per_night": self.per_night.reset_index(names="night").to_dict("records"),
            **{name: getattr(self, name) for name in ("n_epochs", "unanimous", "pair_kappa")},
        }

    @property
    def _n_people(self) -> int:
        return int(np.sum(self.table["scored_by"] == PERSON))

    def __repr__(self) -> str:
        return f"<ScorerComparison of {len(self.table)} scorings, on {self.n_epochs:,} epochs>"

    def __str__(self) -> str:
        people, nights = self._n_people, len(self.per_night)
        shares = dict.fromkeys(["accuracy", "macro_f1", "model_labelled"], "{:.1%}".format)
        table = self.table.to_string(formatters=shares, float_format="{:.3f}".format, na_rep="-")
        of_nights = f"{nights} night{'s' * (nights > 1)}"
        if people == 1:
            return f"Each stager against the one person's scoring, in {of_nights}\n\n{table}"
        lines = [
            f"Each of {people} people against the consensus of the others, in {of_nights}\n",
            f"{table}\n",
            f"Of the {self.n_epochs:,} epochs that they all scored, {self.unanimous:.1%} are "
            f"unanimous. Kappa between two of them is {self.pair_kappa:.3f} on average.",
        ]
        for name, row in self.table[self.table["scored_by"] == MODEL].iterrows():
            lines.append(
                f"Against the same consensuses, {name} takes place {row['place']} of {people + 1}."
            )
        return "\n".join(lines)


def compare_scorers(
    nights: dict[str, list[tuple[str, Hypnogram]]],
    names: Sequence[str],
    n_stagers: int,
    n_stages: int | None,
) -> ScorerComparison:
    """Take each night's scorings with their files, in the order of `names`.

    The last `n_stagers` are a model's, whatever they say of themselves.
    """
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{quoted(sorted(twice))}: it is given twice. Give each scorer once.")
    size = min(n_stages or 5, *(one.n_stages for night in nights.values() for _, one in night))
    votes = [
        votes_of([scoring for _, scoring in night], [file for file, _ in night], size)
        for night in nights.values()
    ]
    scored = np.sum([np.sum(night.codes >= 0, axis=1) for night in votes], axis=0)
    model_labelled = np.sum([night.by_model.sum(1) for night in votes], axis=0) / scored
    model_labelled[len(names) - n_stagers :] = 1
    people = _checked_people(model_labelled, names)

    stage_set = votes[0].grid.stage_set
    pairs = [_against_the_others(night, people) for night in votes]
    pooled = [_agreement(np.hstack(of_one), stage_set) for of_one in zip(*pairs, strict=True)]
    table = pd.DataFrame(
        {
            "scored_by": np.where(model_labelled < 1, PERSON, MODEL),
            **{n: [getattr(one, n) for one in pooled] for n in ("kappa", "accuracy", "macro_f1")},
            "epochs": scored,
            "model_labelled": model_labelled,
            "place": [1 + sum(pooled[p].kappa > one.kappa for p in people) for one in pooled],
        },
        names,
    )
    kappas = [[_agreement(pair, stage_set).kappa for pair in night] for night in pairs]
    common = [night.codes[people][:, np.all(night.codes[people] >= 0, axis=0)] for night in votes]
    is_unanimous = pd.Series(np.hstack([np.all(codes == codes[0], axis=0) for codes in common]))
    of_pairs = pd.DataFrame(
        [[_agreement(pair, stage_set).kappa for pair in combinations(codes, 2)] for codes in common]
    )
    return ScorerComparison(
        table,
        pd.DataFrame(kappas, list(nights), names),
        len(is_unanimous),
        float(is_unanimous.mean()),
        float(of_pairs.mean(axis=1).mean()),
    )


def _checked_people(model_labelled: Array, names: Sequence[str]) -> list[int]:
    people = np.flatnonzero(model_labelled < 1).tolist()
    if not people:
        raise InputError(f"{quoted(names)}: all are model-labelled. Add a person's scoring.")
    if helped := [names[person] for person in people if model_labelled[person]]:
        warn(
            f"{quoted(helped)}: partly model-labelled, and scorers agree wherever they kept one "
            "model's stages. For agreement between people, let each score with review --blind."
        )
    return people


def _against_the_others(night: Votes, people: list[int]) -> list[Array]:
    """Return for each scoring two rows of codes: its references, and its own."""
    size, codes = night.grid.n_stages, night.codes
    without = {p: majority(codes[[q for q in people if q != p]], size)[0] for p in people}
    references = list(without.values()) if len(people) > 1 else [codes[people[0]]]
    return [
        np.array([without[number], own])
        if number in people
        else np.array([np.hstack(references), np.tile(own, len(references))])
        for number, own in enumerate(codes)
    ]


def _agreement(pair: Any, stage_set: StageSet) -> Agreement:
    reference, judged = (stages_of_codes(codes, stage_set) for codes in pair)
    return agreement(reference, judged)
