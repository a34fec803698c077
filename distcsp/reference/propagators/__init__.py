"""Propagators, one module for each family. Their contract is on `engine.propagator`."""
