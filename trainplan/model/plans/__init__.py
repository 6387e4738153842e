"""A plan, its rules, its costs and its result."""
