"""The Seasons page."""
