"""Score epochs as their samples arrive."""
