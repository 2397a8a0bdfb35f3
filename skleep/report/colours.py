"""The colour and the height of each stage."""

from skleep.hypnogram.stages import StageSet

# Apart in lightness as well as hue, for readers who are colour-blind.
COLOURS = {
    "W": "#e9a820",
    "N1": "#a9d6f0",
    "N2": "#3f8fc5",
    "N3": "#17365f",
    "REM": "#c8457f",
    "Light": "#74b3dc",
    "Deep": "#17365f",
    "NREM": "#2a6397",
    "Sleep": "#2a6397",
}
# From little to much, and ever lighter or darker, so that they also read in grey.
POWER_COLOURS = ("#000004", "#3b0f70", "#8c2981", "#de4968", "#fe9f6d", "#fcfdbf")
ARTEFACT_COLOURS = ("#fff5f0", "#fb6a4a", "#67000d")
_FROM_THE_BOTTOM = ("N3", "Deep", "N2", "Light", "N1", "NREM", "Sleep", "REM", "W")


def rungs_of(stage_set: StageSet) -> list[str]:
    """Order the stages as a hypnogram has them, from the bottom."""
    return [stage for stage in _FROM_THE_BOTTOM if stage in stage_set]
