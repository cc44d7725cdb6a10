"""How one number of a model is estimated."""

from typing import Any, Literal

from orbitjax.tracking.settings.section import NotNegative, Positive, Section, Text


class ParameterSettings(Section):
    estimate: bool = True
    """False holds it at its `value`."""
    consider: bool = False
    """Hold it fixed, but let its `sigma` widen the errors of the others."""
    value: Any = None
    """To start from, or to hold."""
    sigma: Positive | list[Positive] | None = None
    """Of a prior centred on the starting value."""
    interval: NotNegative | None = None
    """Split the arc into equal pieces of about this length; 0 for one piece."""
    edges: list[Text] | None = None
    """Or split it at these times."""
    linear: bool = False
    """Straight lines between the edges, instead of steps."""
    by: Literal["station", "pass", "arc"] | None = None
    """For a measurement's number: one value for each of these."""
    scope: Literal["arc", "satellite", "all"] | None = None
    """In `recover`, what has one value of it. By default all, if it is of the Earth; else each arc."""
