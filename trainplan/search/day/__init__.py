"""One plan for each period of a day, chosen together. `method.py` tells how."""
