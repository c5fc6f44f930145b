"""Presets, priors and scaling: a panel and a specification to a posterior."""
