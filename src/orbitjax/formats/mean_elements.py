"""Mean elements, as TLE and OMM files give them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orbitjax.errors import InputError, listed
from orbitjax.formats.ccsds import why_not_geocentric
from orbitjax.formats.dates import epoch_span
from orbitjax.formats.text import Text
from orbitjax.time import Epoch


@dataclass(frozen=True, eq=False)
class MeanElements:
    """One set. Its numbers have a meaning only within `theory`; they are not osculating elements.

    Attributes:
        name, designator: Empty where the file has none; the designator as "2008-021G".
        mean_motion: [rad/s].
        inclination, node, perigee, mean_anomaly: [rad].
        bstar_per_radius: SGP4's drag term [1/Earth radii].
    """

    name: str
    catalogue_number: int | None
    designator: str
    epoch: Epoch
    mean_motion: float
    eccentricity: float
    inclination: float
    node: float
    perigee: float
    mean_anomaly: float
    bstar_per_radius: float
    theory: str = "SGP4"
    frame: str = "TEME"
    centre: str = "EARTH"

    @property
    def label(self) -> str:
        """The name, or else the number or designator."""
        return self.name or str(self.catalogue_number or self.designator)

    @property
    def unusable(self) -> str | None:
        """Why SGP4 cannot propagate this set."""
        if self.theory not in ("SGP4", "SGP/SGP4", "SDP4", "TLE") or not self.frame.startswith("TEME"):
            return f"the elements are of the {self.theory} theory in {self.frame}, not of SGP4 in TEME"
        return why_not_geocentric(self.centre)


@dataclass(frozen=True, eq=False)
class ElementSets:
    """The sets of a TLE or OMM file, in its order."""

    path: Path
    elements: tuple[MeanElements, ...]

    def select(self, satellite: str | int | None = None, epoch: Epoch | None = None) -> MeanElements:
        """The set nearest `epoch`, or the latest, of a satellite given by name, number or designator."""

        def key(name: object) -> str:
            return "".join(filter(str.isalnum, str(name or ""))).upper().lstrip("0")

        found = [
            each
            for each in self.elements
            if satellite is None
            or key(satellite) in map(key, (each.name, each.catalogue_number, each.designator))
        ]
        satellites = {each.catalogue_number or each.label for each in found}
        if len(satellites) != 1:
            labels = dict.fromkeys(each.label for each in found or self.elements)
            cause = f"holds {len(satellites)} satellites" + (f" named {satellite}" if satellite else "")
            raise InputError(f"{self.path} {cause}", f"Choose one by name or number: {listed(labels)}.")
        if epoch is None:
            return max(found, key=lambda each: float(each.epoch - found[0].epoch))
        return min(found, key=lambda each: abs(float(each.epoch - epoch)))

    def describe(self) -> dict[str, Any]:
        return {
            "records": len(self.elements),
            **epoch_span(Epoch.concatenate(each.epoch for each in self.elements)),
            "satellites": list(dict.fromkeys(each.label for each in self.elements)),
            "unusable": sorted({why for each in self.elements if (why := each.unusable)}),
        }


def checked(elements: MeanElements, text: Text, line: int) -> MeanElements:
    """`elements`, if they describe an ellipse."""
    if not (elements.mean_motion > 0 and 0 <= elements.eccentricity < 1):
        raise text.error(line, "the mean motion and eccentricity are not those of an ellipse")
    if not 0 <= elements.inclination <= math.pi:
        raise text.error(line, "the inclination is not between 0 and 180 degrees")
    return elements
