"""Several scorings of one night, on the same epochs, and their majority."""

import math
from collections.abc import Sequence
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from skleep._base.errors import InputError
from skleep._base.types import Array
from skleep.evaluation.shared_epochs import offset_between
from skleep.hypnogram.epoch_lengths import covering_epochs
from skleep.hypnogram.formats.coding import Coding
from skleep.hypnogram.formats.lights import shifted_switches
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_hypnogram
from skleep.hypnogram.stages import UNSCORED, codes_of, set_of_size
from skleep.recordings.clock import shifted

_USUAL_EPOCH = 30


class Votes(NamedTuple):
    # Unscored, with the times, the set of stages and the lights that the scorings share.
    grid: Hypnogram
    # Each is of shape (scorings, epochs). A scoring that leaves an epoch open has -1 there.
    codes: Array
    by_model: Array


def name_of(source: Any, otherwise: str) -> str:
    return str(source) if isinstance(source, str | PathLike) else otherwise


def read_together(sources: Sequence[Any], coding: Coding) -> list[Hypnogram]:
    """Read scorings of one night. One that does not state its epoch length gets the others'."""
    lengths = (one.epoch_duration for one in sources if hasattr(one, "epoch_duration"))
    first = read_hypnogram(sources[0], coding=coding, epoch_duration=next(lengths, _USUAL_EPOCH))
    epoch = first.epoch_duration
    return [first, *(read_hypnogram(s, coding=coding, epoch_duration=epoch) for s in sources[1:])]


def votes_of(scorings: Sequence[Hypnogram], names: Sequence[str], n_stages: int | None) -> Votes:
    """Lay them on the first one's epochs, continued as far as any of them reaches."""
    size = min(len(set_of_size(n_stages or 5)), *(scoring.n_stages for scoring in scorings))
    first, *others = scorings = [scoring.coarsen(size) for scoring in scorings]
    epoch, offsets = first.epoch_duration, [0.0]
    for other, name in zip(others, names[1:], strict=True):
        offsets.append(offset_between(first, other, (names[0], name)))
    ends = [offset + scoring.duration for offset, scoring in zip(offsets, scorings, strict=True)]
    starts = np.arange(math.ceil(min(offsets) / epoch - 0.5), round(max(ends) / epoch)) * epoch
    offset = None if first.offset is None else first.offset + float(starts[0])
    grid = Hypnogram(
        [UNSCORED] * len(starts),
        start=shifted(first.start, float(starts[0])),
        epoch_duration=epoch,
        offset=offset,
        n_stages=size,
    )
    codes, by_model = [], []
    for scoring, offset in zip(scorings, offsets, strict=True):
        places = covering_epochs(starts - offset, epoch, scoring.stages, scoring.epoch_duration)
        codes.append(np.where(places >= 0, codes_of(scoring.stages, grid.stage_set)[places], -1))
        by_model.append((places >= 0) & scoring._model_labelled[places])
        grid._lights = grid._lights or tuple(shifted_switches(scoring._lights, offset - starts[0]))
    votes = Votes(grid, np.array(codes), np.array(by_model))
    _check_overlap(votes.codes >= 0, names)
    return votes


def majority(codes: Array, n_stages: int) -> tuple[Array, Array]:
    """Return each epoch's commonest code, or -1, and the share of its votes that each has."""
    counts = (codes[..., None] == np.arange(n_stages)).sum(0)
    winners, epochs = np.full(codes.shape[1], -1), np.arange(codes.shape[1])
    # The scorer who agrees best comes last, and so has the last word in a tie.
    for scorer in np.argsort(-_agreement_with_the_rest(codes), kind="stable")[::-1]:
        own = codes[scorer]
        leads = (own >= 0) & (counts[epochs, own] == counts.max(1))
        winners[leads] = own[leads]
    totals = counts.sum(1, keepdims=True)
    return winners, counts / np.where(totals > 0, totals, np.nan)


def _agreement_with_the_rest(codes: Array) -> Array:
    """Return, for each scorer, the share of the others' votes that equal theirs."""
    compared = (codes[:, None] >= 0) & (codes >= 0) & ~np.eye(len(codes), dtype=bool)[..., None]
    alike = compared & (codes[:, None] == codes)
    return alike.sum((1, 2)) / np.maximum(compared.sum((1, 2)), 1)


def _check_overlap(is_scored: Array, names: Sequence[str]) -> None:
    has_company = is_scored & (is_scored.sum(0) > 1)
    for name, epochs in zip(names, has_company, strict=True):
        if len(names) > 1 and not epochs.any():
            raise InputError(
                f"{name}: it scores no epoch that another of the scorings does. Check that they "
                "are of the same night."
            )
