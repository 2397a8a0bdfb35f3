"""Steps that work on whole nights."""
