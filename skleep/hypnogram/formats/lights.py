"""The marks for lights off and on."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from skleep._base.types import Array
from skleep.hypnogram.formats.scoring import Scoring
from skleep.recordings.recording import TIME_TOLERANCE

OFF, ON = "Lights off", "Lights on"
# Seconds, and OFF or ON.
Switch: TypeAlias = tuple[float, str]

_LIGHT = r"(?<![a-z])(lights?|licht|lumieres?|luces|luci)[\W_]*"
_SWITCHES = {
    OFF: re.compile(
        rf"{_LIGHT}(off|out|aus|uit|eteintes?|apagadas|spente)(?![a-z])"
        r"|(^|,\s*)l[ _-]?(out|off)\s*(,|$)|^beginning of time in bed"
    ),
    ON: re.compile(
        rf"{_LIGHT}(on|an|ein|aan|allumees?|encendidas|accese)(?![a-z])"
        r"|(^|,\s*)l[ _-]?on\s*(,|$)|^end of time in bed"
    ),
}
# A mark that lasts longer than this is the whole time for which the lights were so.
_LONGEST_MOMENT = 60


class Lights(NamedTuple):
    """Seconds, or None where a scoring does not say."""

    off: float | None = None
    on: float | None = None

    def shifted(self, seconds: float) -> "Lights":
        return Lights(*(None if time is None else round(time + seconds, 6) for time in self))


@lru_cache(maxsize=4096)
def switch_of(text: str) -> str | None:
    """Return OFF or ON for a label that marks the lights.

    >>> switch_of("LIGHTS-OUT"), switch_of("L On"), switch_of("Light sleep")
    ('Lights off', 'Lights on', None)
    """
    words = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode().lower()
    return next((switch for switch, form in _SWITCHES.items() if form.search(words)), None)


def switches_among(marks: Iterable[tuple[str, float, float]]) -> list[Switch]:
    """Return every switch of the lights among (text, onset, duration), in order of time."""
    switches = []
    for text, onset, duration in marks:
        if (switch := switch_of(text)) and math.isfinite(onset):
            switches.append((float(onset), switch))
            if _LONGEST_MOMENT < duration < math.inf:
                switches.append((float(onset + duration), ON if switch == OFF else OFF))
    return sorted(switches)


def outermost(switches: Sequence[Switch]) -> Lights:
    """Return the first lights off and the last lights on."""
    off = min((time for time, switch in switches if switch == OFF), default=None)
    later = [time for time, switch in switches if switch == ON and (off is None or time > off)]
    return Lights(off, max(later, default=None))


def lights_among(marks: Iterable[tuple[str, float, float]]) -> Lights:
    return outermost(switches_among(marks))


def marks_of(hypnogram: Scoring) -> list[tuple[str, float]]:
    """Return the text and onset of each mark that a writer has to keep."""
    times = {OFF: hypnogram.lights_off, ON: hypnogram.lights_on}
    return [(text, seconds) for text, seconds in times.items() if seconds is not None]


def in_bed(onsets: Array, epoch: float, lights: Lights) -> Array:
    """Tell which epochs count. One in which the lights are switched does, as in Luna."""
    off = -math.inf if lights.off is None else lights.off
    on = math.inf if lights.on is None else lights.on
    return (onsets + epoch > off + TIME_TOLERANCE) & (onsets < on - TIME_TOLERANCE)
