"""A study, and all that is kept with it."""
