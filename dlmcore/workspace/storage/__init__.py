"""Panels, runs and results as files."""
