"""The Residuals page."""
