"""Filters, likelihoods, samplers and conditional draws, on arrays only."""
