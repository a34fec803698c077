"""Turns a Problem into variables and propagators.

network                       chooses how each constraint is propagated
builder, flatten              large terms, as propagators over auxiliary variables
cliques, globals, objective   what is recognised in a problem and propagated better
"""
