"""Fitting the count model. Only this folder imports the engine."""
