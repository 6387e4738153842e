"""Timetables, and what is found out about them."""
