"""The Gaussian family: the paper's joint and single-zone models, and the recommended extension."""
