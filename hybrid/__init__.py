"""Schedules a machine's jobs and power-saving states for the least electricity cost.

The public names are in `__init__.pyi`. Each is imported on first use, to keep start-up short.
"""

import lazy_loader

__version__ = "0.5.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
