"""Collision Outlook: Bayesian forecasts of road collisions by zone and month."""
