"""Finds the conflicts of any timetable. It shares no code with the builder, and is plain, not quick."""
