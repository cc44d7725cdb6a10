"""Where the next pass over the arcs is linearised."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from orbitjax.estimation.arcs.adjustment import Adjustment
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.solution import ReducedArc

_MOST_HALVINGS = 6
_WORSE = 1.1  # times the mean square before a step
_MISSED = 3.0  # times the one that it promised; editing alone changes it by less

Values = dict[str, float]


def _mean_square(equations: NormalEquations) -> float:
    return equations.squares / max(equations.freedom, 1.0)


def _midway(before: Values, after: Values) -> Values:
    return {name: (before.get(name, value) + value) / 2 for name, value in after.items()}


@dataclass
class Progress:
    """All that a pass starts from, as it is kept in a checkpoint.

    Attributes:
        own: By arc.
        before: The shared and own values from which the last step was taken.
        allowed: The mean square beyond which that step went too far.
    """

    shared: Values = field(default_factory=dict)
    own: dict[str, Values] = field(default_factory=dict)
    factors: Values = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)
    before: tuple[Values, dict[str, Values]] | None = None
    allowed: float = 0.0
    halvings: int = 0

    def advance(self, adjustment: Adjustment, arcs: Mapping[str, ReducedArc], changes: Values) -> None:
        """Take the step of `adjustment`, and multiply the variance components by `changes`."""
        equations = adjustment.normal_equations
        own = {
            name: dict(zip(arc.own.names, arc.own.start.tolist(), strict=True)) | self.own.get(name, {})
            for name, arc in arcs.items()
        }
        self.before = dict(zip(equations.names, equations.point.tolist(), strict=True)), own
        self.halvings = 0
        # A constraint may rightly raise the sum, so a step must also have missed its promise.
        promised = max(_mean_square(equations.at(adjustment.values)), 1.0)
        limit = max(_WORSE * _mean_square(equations), _MISSED * promised)
        self.allowed = limit / min([1.0, *changes.values()]) ** 2
        self.shared |= zip(equations.names, adjustment.values.tolist(), strict=True)
        for name, arc in arcs.items():
            self.own[name] = dict(zip(arc.own.names, arc.values(adjustment).tolist(), strict=True))
        self.factors |= {name: change * self.factors.get(name, 1) for name, change in changes.items()}

    def retreats(self, equations: NormalEquations | None, most_failed: bool) -> bool:
        """Halve the last step if it made the fit worse, or made most arcs fail."""
        too_far = most_failed or equations is None or _mean_square(equations) > self.allowed
        if self.before is None or not too_far or self.halvings == _MOST_HALVINGS:
            return False
        shared, own = self.before
        self.shared, self.halvings = _midway(shared, self.shared), self.halvings + 1
        self.own = {name: _midway(own.get(name, {}), values) for name, values in self.own.items()}
        return True
