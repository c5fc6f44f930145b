"""The Gaussian models' likelihoods, gradients and conditional draws."""
