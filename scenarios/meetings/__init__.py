"""Meeting scheduling, as a plug-in. It has two models of time.

Time as a row of slots is in slots/. Time as dates, with real calendars, goes from a meeting file
to an `Agenda` to a `Problem`:

    office      the scenario that reads a meeting file, and `generator`, which writes one
    file/       reading the meeting file, its spreadsheet and its private files
    agenda      what the file says, with `times` and `intervals`
    model/      the agenda as variables, constraints and costs
    calendars/  reading iCalendar files

Both are shown as a timetable, by output/.
"""
