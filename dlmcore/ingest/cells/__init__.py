"""Tables of text, and the numbers, dates and words in their cells."""
