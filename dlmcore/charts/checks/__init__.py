"""Charts by which the analyst checks the data and the fit."""
