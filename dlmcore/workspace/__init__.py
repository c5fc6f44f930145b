"""Studies and runs on disk, and background jobs."""
