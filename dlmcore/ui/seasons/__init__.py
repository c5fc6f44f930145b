"""The Seasonality page."""
