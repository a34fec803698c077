"""Algorithms that minimise a sum of costs."""
