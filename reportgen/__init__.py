"""Calibrate TWSTFT links by triangle closure. `__all__` is the whole Python interface."""

import sys
from types import ModuleType

from reportgen.api import calibrate, closures, compare, history, links
from reportgen.basics.errors import ReportgenError
from reportgen.basics.resources import __version__

__all__ = ["ReportgenError", "__version__", "calibrate", "closures", "compare", "history", "links"]


class _Package(ModuleType):
    """Keeps the function `history`, which Python would replace by the folder of that name once it imports that."""

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
