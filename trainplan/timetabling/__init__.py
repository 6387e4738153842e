"""Building, checking and simulating timetables. It knows no database."""
