"""A timetable for the terminal, the page, notebooks, spreadsheets and calendar programs."""
