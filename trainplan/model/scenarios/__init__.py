"""A planning problem: its inputs, its settings and the service that they allow."""
