"""Newer files, read together with the data that a study already has."""
