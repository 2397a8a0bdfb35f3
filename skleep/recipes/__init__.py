"""The published systems and ours, and the bundled model."""
