"""The published genetic algorithm."""
