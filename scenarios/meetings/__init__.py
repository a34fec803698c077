"""Meeting scheduling, as a plug-in. It has two models of time.

Time as a row of slots:

    slots         the `meetings` scenario, with its example and its generator
    four, csplib  a textbook's four meetings, and the files of CSPLib problem 046

Time as dates, with real calendars (file → reader → Agenda → model → Problem):

    office        the scenario that reads a meeting file, and `generator`, which writes one
    reader        the meeting file, with `meeting_reader`, `periods` and `directory` for its
                  parts, and `document`, `values` and `times` for single values
    spreadsheet   meetings from a .csv file, with `csvfile` and `cells`
    agenda        what the file says
    model         its variables, on a `timeline` (with `scale`, `footprint` and `intervals`)
    party_model   what one party holds, with `bookings`, `counting`, `preferences` and `wording`
    availability  the source through which an agent consults its calendars and its `private_file`
    identity      the UIDs of meetings, and which imported events they are
    calendars/    reading iCalendar files

Both are shown as a timetable, by output/.
"""
