"""Defining and running sweeps, here or on workers."""
