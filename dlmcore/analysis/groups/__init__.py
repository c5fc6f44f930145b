"""Zones merged into groups, such as wards into boroughs, so that a group gets all that a zone gets."""
