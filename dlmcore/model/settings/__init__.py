"""What a fit is asked for: the models on offer, their priors, and the settings."""
