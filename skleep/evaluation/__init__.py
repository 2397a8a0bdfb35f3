"""Agreement between scorings, and cross-validation reports."""
