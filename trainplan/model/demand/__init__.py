"""OD counts, and the choice of them that makes a matrix."""
