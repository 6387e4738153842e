"""How a search or a sweep is set up, and the history that it leaves."""
