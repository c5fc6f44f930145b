"""Putting each row in a zone, by its name or by its coordinates."""
