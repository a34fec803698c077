"""Turns an `Agenda` into a `Problem`.

builder       the variables, on a `timeline` (with `scale` and `footprint`)
party_model   what one party holds, with `bookings`, `counting`, `preferences` and `wording`
availability  the source through which an agent consults its calendars and its private file
tags          what each constraint is for
identity      the UIDs of meetings, and which imported events they are
"""
