"""From a design to draws: the only part of the family that imports the engine."""
