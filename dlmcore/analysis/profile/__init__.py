"""Who is hurt in a zone, and when, beside the other zones."""
