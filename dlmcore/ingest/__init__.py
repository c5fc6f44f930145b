"""Users' files to a panel, zones, and an account of every row."""
