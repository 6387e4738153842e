from importlib import import_module

# The wheel maps cli/ to trainplan.cli, which static tools cannot see.
import_module("trainplan.cli.main").start()
