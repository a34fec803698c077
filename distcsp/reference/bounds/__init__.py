"""Searches with strong lower bounds, which take turns with the main one on a problem with costs.

prover                what they have in common
tabulation            the problem's terms, and their values as numpy tables
buckets, and_or       mini-bucket elimination, and the AND/OR branch and bound that it guides
linearisation         a linear relaxation
programme             solves that with HiGHS, and checks the bound
linear_search         branch and bound over that relaxation

Only this folder uses numpy and HiGHS, and it is imported only when a search has not ended soon.
"""
