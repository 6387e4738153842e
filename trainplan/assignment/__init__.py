"""The passenger equilibrium."""
