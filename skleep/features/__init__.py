"""Features of signal: one file for each family, and FeatureExtractor."""
