"""An agent's local problem as an incremental SAT formula.

`solver` finds values, and `cores` turns a failure into a nogood. `encoder` and the other modules
turn constraints into clauses.
"""
