"""Charts that answer the authority's questions."""
