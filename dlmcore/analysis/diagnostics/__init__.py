"""Whether a fit can be believed: its parameters and its residuals."""
