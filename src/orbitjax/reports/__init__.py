"""Reports as single HTML files that need no network and no script, plots, and pandas tables.

The names load on first use, and matplotlib and jinja2 with the first report. They are listed in __init__.pyi.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
