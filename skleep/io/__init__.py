"""Recordings, channels, units, scoring files and saved models."""
