"""Rows to counts: filter, place and count them, and account for each."""
