"""Timetables in GTFS feeds and in workbooks."""
