"""What a safety scheme did."""
