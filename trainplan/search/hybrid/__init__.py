"""The default method: a genetic algorithm with local search and restarts."""
