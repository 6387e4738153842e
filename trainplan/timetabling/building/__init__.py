"""From a plan to trips and blocks. `builder.py` shows the steps."""
