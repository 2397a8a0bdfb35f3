"""Errors, files, progress and parallelism: what every other folder stands on."""
