"""Design, simulate and analyse species surveys.

The public API is the names in ``__all__``, which ``__init__.pyi`` lists. Each is imported on first use.
"""

import lazy_loader as _lazy

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
