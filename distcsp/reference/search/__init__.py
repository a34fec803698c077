"""Depth-first search over the engine.

inference, lookback    what follows from a decision, and where to go back to from a dead end
heuristics, values     which variable to branch on, and which value to try first
depth_first            a resumable search: `enumeration` branches d ways, and `two_way` two
optimise               branch and bound over `two_way`
portfolio              the searches of `bounds`, which take turns with that one
components, driver     independent parts, whose searches take turns
options, mac           the parts above, put together as the methods `mac` and `auto`
"""
