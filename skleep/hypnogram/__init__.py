"""Stages, the Hypnogram and sleep statistics."""
