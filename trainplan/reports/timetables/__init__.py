"""`report timetable`."""
