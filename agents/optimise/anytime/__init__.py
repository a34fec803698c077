"""Searches in cycles, which keep the best assignment that they have seen."""
