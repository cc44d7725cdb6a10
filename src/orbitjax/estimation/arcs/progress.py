"""Where the next pass over the arcs is linearised."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from orbitjax.estimation.arcs.adjustment import Adjustment
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.solution import ReducedArc
from orbitjax.estimation.driver import Step

_WORSE = 1.1  # times the mean square before a step
_MISSED = 3.0  # times the one that it promised; editing alone changes it by less

Values = dict[str, float]


def _mean_square(equations: NormalEquations) -> float:
    return equations.squares / max(equations.freedom, 1.0)


def _part_way(before: Values, after: Values, fraction: float) -> Values:
    return {name: x + (1 - fraction) * (before.get(name, x) - x) for name, x in after.items()}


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

    def shortened(self, step: Step) -> "Progress":
        """With a fraction of the last step."""
        shared, own = self.before or ({}, {})
        return replace(
            self,
            shared=_part_way(shared, self.shared, step.fraction),
            own={
                name: _part_way(own.get(name, {}), values, step.fraction) for name, values in self.own.items()
            },
            halvings=step.failures,
        )

    def went_too_far(self, equations: NormalEquations | None, most_failed: bool) -> bool:
        """Whether the last step made the fit worse, or made most arcs fail."""
        too_far = most_failed or equations is None or _mean_square(equations) > self.allowed
        return self.before is not None and too_far
