"""The ways in which an export records severity. Each gives some of the measures."""
