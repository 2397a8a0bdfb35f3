"""Correct a scored night, while the model learns from each correction."""
