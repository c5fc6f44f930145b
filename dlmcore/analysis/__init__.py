"""A posterior to tidy tables."""
