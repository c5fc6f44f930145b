"""Forecasts scored against months that they did not see."""
