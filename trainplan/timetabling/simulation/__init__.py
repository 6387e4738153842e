"""Passengers on a timetable."""
