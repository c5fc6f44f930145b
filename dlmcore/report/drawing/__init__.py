"""A Plotly figure as plain marks, so that paper and slides can draw it without a browser."""
