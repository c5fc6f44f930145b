"""Bringing a study up to date with newer files, and taking that back."""
