"""Who was hurt, and how badly: from the rows of an export to each measure."""
