"""Branch-cut-and-price for any mix of the rules of a working day."""
