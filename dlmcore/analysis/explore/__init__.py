"""What the data shows before any fit."""
