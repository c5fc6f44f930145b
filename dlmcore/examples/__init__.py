"""The simulator, and the studies that ship with the product."""
