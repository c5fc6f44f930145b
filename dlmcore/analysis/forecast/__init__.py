"""Forecasts, and what the covariates do to them."""
