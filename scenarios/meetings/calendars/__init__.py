"""Reading iCalendar files. `reading.read` gives the times at which a calendar's owner is busy.

files         a file, a folder or a .zip, as texts
icsfile       a text, as components and their properties
icsvalues     times and durations, in the zones of `zones` and `defined_zone`
events        one event: when it is, and whether it leaves its owner free
reach         the days that an event could touch, which rules out most of an export
recurrence    the occurrences of a series, whose RRULEs `rules` expands
"""
