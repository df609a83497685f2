"""From a period's links to its triangles and their diagnosis."""

from collections.abc import Sequence

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import find_legs
from reportgen.calibration.links import Network
from reportgen.calibration.triangles import close_all, common_epochs
from reportgen.diagnosis.analysis import Analysis
from reportgen.month.inputs import Inputs
from reportgen.records.results import LegResult


def analyse(
    inputs: Inputs, network: Network, period: Period, method: Method, old_legs: Sequence[LegResult] = ()
) -> Analysis:
    bridging = inputs.bridges(network, period, method)
    legs = find_legs(network, method, bridging.legs)
    triangles = close_all(network, legs, method, common_epochs(network, legs, method))
    return Analysis(network, method, bridging, legs, triangles, old_legs)
