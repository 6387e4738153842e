"""What the `timetable` commands do."""
