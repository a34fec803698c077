"""XCSP 1.1 to 2.1 in abridged notation, with the agents that FRODO and DisChoco add."""
