"""The colour of each stage."""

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
