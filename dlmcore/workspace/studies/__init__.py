"""A study, its uploads, and the workspace that holds them."""
