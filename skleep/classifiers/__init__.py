"""Networks, the cascade, and other classifiers."""
