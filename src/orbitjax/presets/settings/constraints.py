"""The settings of conditions on the parameters that arcs share."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.tracking.settings.section import Positive, Section, Text, Triple


class TieSettings(Section):
    stations: Annotated[list[Text], Field(min_length=2, max_length=2)]
    """The codes of the two."""
    vector: Triple | None = None
    """Surveyed, from the first to the second, ITRF. By default that between their given positions."""
    sigma: Positive = 0.001
    """Of each component."""


class ConstraintSettings(Section):
    zero_harmonics: list[Annotated[str, Field(pattern=r"^[CS](\d\d|\d+,\d+)$")]] = []
    """Coefficients to which the layer must add nothing, such as "C10", "S21" or "C12,3"."""
    fixed_longitude: Text | None = None
    """A station that keeps its longitude."""
    ties: list[TieSettings] = []
    """Pairs of stations that are held together."""
    no_net: list[Literal["rotation", "z_rotation", "translation", "scale"]] | None = None
    """Of the stations' changes. Unless a longitude is fixed, by default `z_rotation`, or `rotation` if the
    pole is estimated too."""
    datum_stations: list[Text] | None = None
    """Those over which `no_net` holds; by default all that are well observed."""
    kaula: Positive | None = None
    """Draws each estimated harmonic of degree n to its starting value with a sigma of this / n².
    The Earth's own field has 1e-5."""
    smoothness: Positive | None = None
    """Sigma of the difference between the densities of neighbouring blocks."""
