"""Making reports and writing them out."""
