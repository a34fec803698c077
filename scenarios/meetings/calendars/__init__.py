"""Reading iCalendar files. `reading.read` gives the times at which a calendar's owner is busy."""
