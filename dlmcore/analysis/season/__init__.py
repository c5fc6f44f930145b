"""The size and timing of the season, and whether it drifts."""
