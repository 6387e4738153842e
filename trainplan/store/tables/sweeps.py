"""Sweeps: named grids of runs."""
