"""What an expression means: as a number, as a series, or as an exact function along a line."""
