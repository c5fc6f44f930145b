"""What the analyst keeps with a study, and the results that follow from it."""
