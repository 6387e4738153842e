"""Making and reading scenarios."""
