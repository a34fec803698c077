"""Runs all agents in one process, over a network of seeded delays and faults."""
