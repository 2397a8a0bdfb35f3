"""Pure functions that split signals into modes or into time-frequency maps."""
