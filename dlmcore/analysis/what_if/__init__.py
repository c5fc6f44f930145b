"""How the conclusions move under other priors and settings."""
