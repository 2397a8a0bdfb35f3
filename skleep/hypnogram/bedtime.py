"""Decide from a scoring's marks and "L" epochs when the lights went off and on."""

import numpy as np

from skleep._base.errors import warn
from skleep._base.types import Array
from skleep.hypnogram.formats.lights import Lights, in_bed
from skleep.hypnogram.formats.runs import Runs
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import SLEEP_STAGES, UNSCORED

# A lone "Lights on" within this share of a scoring says only that they were on when it began.
_ONLY_AT_THE_START = 0.1


def lights_of(runs: Runs, stages: Array, source: str) -> Lights:
    """Return the file's marks, or else the ends of the "L" epochs before and after the night."""
    is_l = np.array([label.strip().upper() == "L" for label in runs.labels]) & (stages == UNSCORED)
    scored = np.flatnonzero(stages != UNSCORED)
    if not is_l.any() or len(scored) == 0:
        return runs.lights
    if is_l[scored[0] : scored[-1]].any():
        warn(
            f"{source}: 'L' lies between its stages, and is left unscored, as in Luna it means "
            "lights on. If it is light sleep, give coding={'L': 'Light'} or --coding L=Light."
        )
    before = np.flatnonzero(is_l[: scored[0]])
    after = scored[-1] + np.flatnonzero(is_l[scored[-1] :])
    off = float(runs.onsets[before[-1]] + runs.durations[before[-1]]) if len(before) else None
    on = float(runs.onsets[after[0]]) if len(after) else None
    marked = runs.lights
    return Lights(off if marked.off is None else marked.off, on if marked.on is None else marked.on)


def keep_lights(hypnogram: Hypnogram, lights: Lights, source: str) -> None:
    """Lights that leave out most of the sleep are no bedtime: mice sleep with them on."""
    asleep = np.isin(hypnogram.stages, SLEEP_STAGES)
    inside = in_bed(hypnogram.onsets, hypnogram.epoch_duration, lights)
    if inside.any() and np.sum(asleep & inside) >= asleep.sum() / 2:
        hypnogram.lights_off, hypnogram.lights_on = lights
    elif lights.off is not None or inside.mean() > _ONLY_AT_THE_START:
        warn(
            f"{source}: most of its sleep lies outside its marks for lights off and on, so they "
            "are not used. Correct them, or set the hypnogram's lights_off and lights_on."
        )
