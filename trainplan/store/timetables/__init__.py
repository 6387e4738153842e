"""Timetables and their simulations."""
