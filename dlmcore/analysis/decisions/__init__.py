"""Where to act, and whether a target will be met."""
