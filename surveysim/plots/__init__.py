"""Figures. Each function draws on ``ax`` (a new one if None) and returns it."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
