"""The centralized solver. `api` is its only entrance. From the bottom up:

engine         domains, variables, the trail and the propagation loop
propagators    one module for each family of constraints
posting        turns a Problem into variables and propagators
search         depth-first search, its orderings, and the methods `mac` and `auto`
bounds         searches with strong lower bounds, which help `auto` with costs
textbook       the other methods, which only evaluate constraints, and problem reduction

`method` says what `api` asks of a method. No other folder imports `textbook`.
"""
