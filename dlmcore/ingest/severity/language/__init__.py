"""The words and codes in which exports name severities and road users."""
