"""Boundaries, coordinates and their reference systems."""
