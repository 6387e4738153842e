"""Choose a metro's service modes and the trains that each gets.

The names in `__init__.pyi` are the whole public API. Each is imported when first used.
"""

import lazy_loader

from trainplan.support.version import PROGRAM_VERSION

__version__ = PROGRAM_VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
