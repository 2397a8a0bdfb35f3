"""Networks on the raw signal of runs of epochs."""
