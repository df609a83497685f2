"""The checks. Each module here declares its kinds of evidence, and has a `check` that takes the analysed network."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator

from reportgen.diagnosis.analysis import Analysis
from reportgen.records.evidence import Evidence

CHECKS: list[Callable[[Analysis], Iterator[Evidence]]] = [
    importlib.import_module(f"{__name__}.{module.name}").check for module in pkgutil.iter_modules(__path__)
]


def gather_evidence(analysis: Analysis) -> list[Evidence]:
    return [evidence for check in CHECKS for evidence in check(analysis)]
