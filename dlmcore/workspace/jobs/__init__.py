"""Background jobs: their folders, their progress, and the process that runs them."""
