"""Variables with domains that shrink, and the loop that propagates each change.

domain, variable          a variable's declared values, and those that are left
arc, clause, propagator   the three forms that a constraint takes
origin                    the weight of a constraint as the user wrote it
store                     narrowing, the trail and the propagation loop
"""
