"""Improvement of a feasible assignment, with a lower bound from prices."""
