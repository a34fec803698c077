"""Runs agents in Ray actors."""
