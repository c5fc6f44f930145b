"""Tidy tables to Plotly figures, in one theme."""
