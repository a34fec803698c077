"""Branch and bound along an order of the variables."""
