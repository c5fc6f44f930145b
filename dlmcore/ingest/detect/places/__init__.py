"""Which columns say where."""
