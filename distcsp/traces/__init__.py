"""Traces: every message of a run, as JSON Lines. docs/modelling/traces.md gives the format."""
