"""Local search: every variable always has a value, and agents repair the conflicts."""
