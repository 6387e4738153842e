"""Stored sweeps and their queue of jobs."""
