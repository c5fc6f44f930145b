"""What the columns mean: the layout, and which hold the time, the zone, the id and the value."""
