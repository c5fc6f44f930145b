"""What newer data says: about the forecast that was made for it, and about the months before."""
