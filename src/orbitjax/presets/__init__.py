"""The expert's choices for an orbit and its data, as plain functions. A job makes the same ones."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
