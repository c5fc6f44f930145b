"""Samplers and their warm-up. They know a model only as a log density."""
