"""The negative-binomial model: its density, and the change of variables that makes it easy to sample."""
