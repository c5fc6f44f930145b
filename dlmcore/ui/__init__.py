"""The dashboard: widgets, the frame, and a folder for each page."""
