"""Meeting problems in which time is a row of slots.

scenario  the `meetings` scenario, with its example and its generator
four      a textbook's four meetings
csplib    the files of CSPLib problem 046
"""
