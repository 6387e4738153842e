"""Choose a metro's service modes and the trains that each gets."""
