"""Covariates and exposure, from the data, the zones file or files of their own."""
