"""Every limit that the manual's pages on checks and on live scoring state.

`tests/quality/test_thresholds.py` holds the pages to these. The constants of one algorithm stand
beside it.
"""

from typing import NamedTuple

from skleep._base.bands import FULL_SFREQ
from skleep.recordings.clock import HOUR


class Range(NamedTuple):
    low: float
    high: float


class Graded(NamedTuple):
    """The limits past which a night's verdict is "check", and "unusable"."""

    check: float
    unusable: float


# ---- Dead epochs
# The share of an epoch that may be missing, and is then bridged.
MOST_BRIDGED = 0.25
# The share of an epoch from which being still, or at a rail, makes it flat.
FLAT_SHARE = 0.5
# An EEG's level, as a multiple of the night's typical one: in one epoch,
LEVEL_IN_AN_EPOCH = Range(0.06, 20)
# for five minutes,
LEVEL_SUSTAINED = Range(0.2, 8)
# and for ten minutes in which the spectrum keeps its shape.
LEVEL_WHILE_STEADY = Range(0.33, 4)

# An EEG gives way to another where it has this many times that one's power at 1-9 Hz or at
# 15-25 Hz, for most of so many seconds.
NOISY_POWER, NOISY_SECONDS = 3, HOUR / 2

# ---- Dead epochs in live scoring, which has no night to compare with
# Microvolts at 3-11 Hz, where scalp EEG has 2 to 50.
LIVE_LEVEL = Range(0.4, 1000)
# Seconds. Shorter epochs cannot tell white noise from a tense waking EEG.
LIVE_SHORTEST_FOR_NOISE = 20

# ---- The verdict on a lead
# The share of the epochs that may be clipped or bridged, or dead in another channel of the model.
MOST_DAMAGED = 0.1
# The factor by which an EEG's gain may step up or down, for so many seconds.
GAIN_STEP, GAIN_STEP_SECONDS = 1.6, HOUR / 3
# Hz. For a model whose own rate is lower, both fall in proportion.
LOW_SFREQ = Graded(FULL_SFREQ, FULL_SFREQ / 2)
# The root mean square of the night's median features, in the training data's standard deviations.
FEATURE_SHIFT = Graded(1.2, 2.5)
# Epochs, 2 h and 10 min of a human's: a rodent's cycles are as much shorter as its epochs.
FEW_EPOCHS = Graded(240, 20)
# Epochs. A model scales a night by its sleep, so hours of wake do not make up for a lack of it.
LITTLE_SLEEP = 120

# ---- The verdict on the stages
# The share of the epochs between the lights that is unscored.
UNSCORED_SHARE = Graded(0.05, 0.5)
# Seconds of scored night with which even a mostly unscored recording is not unusable.
ENOUGH_LEFT = 4 * HOUR
# The kappa that the model's own probabilities promise.
LOW_KAPPA = Graded(0.67, 0.25)
# Beyond these shares of a whole night's sleep, a stage is more likely an error than a finding.
MOST_OF_SLEEP = {"N1": 0.5, "N3": 0.6, "REM": 0.4}
# Seconds from which a recording counts as a whole night.
WHOLE_NIGHT = 3 * HOUR
# Seconds between the lights under which all of a sleep period's REM comes soon after its onset.
EARLY_REM_SECONDS = 2 * HOUR
