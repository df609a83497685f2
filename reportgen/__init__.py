"""Calibrate TWSTFT links by triangle closure. `__all__` is the whole Python interface."""

from reportgen.api import calibrate, closures, compare, history, links
from reportgen.basics.errors import ReportgenError
from reportgen.basics.resources import __version__

__all__ = ["ReportgenError", "__version__", "calibrate", "closures", "compare", "history", "links"]
