"""A spacecraft made of flat plates."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.core import Vector, dot, is_concrete, leaf, norm, rotate, rotate_back, unit
from orbitjax.core.arrays import require_kind
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError
from orbitjax.forces.shapes.attitudes import AbstractAttitude, Nadir, YawSteering, check_attitude, unit_or
from orbitjax.forces.shapes.base import AbstractShape
from orbitjax.forces.shapes.sentman import Sentman

BLACK = (0.0, 0.0, 1.0)
_BOX_NORMALS = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))


class Face(NamedTuple):
    """One side of a plate.

    Attributes:
        visible, infrared: The specular, diffuse and absorbed fractions. None means as for visible light.
        reemission: The share of what is absorbed that leaves this side at once as heat; 1 for a blanket.
    """

    area: float
    visible: Sequence[float] = BLACK
    infrared: Sequence[float] | None = None
    reemission: float = 0.0


class Panels(AbstractShape):
    """One-sided flat plates that do not shade one another. Montenbruck & Gill, eq. 3.73, with diffuse light.

    The optical properties are in the plates, so C_R is a scale factor near 1.

    Attributes:
        normals: Outward, in body axes; their lengths do not matter.
        visible, infrared, reemission: As in `Face`, a row a plate. Published fractions are often fitted
            to tracking data, so they need not add up to 1.
        sun_facing: 0 for a fixed plate. This multiple of the unit vector that is nearest to the Sun, at right
            angles to `array_axis`, is added to the normal: 1 and a zero normal make an array's front.
        flow: None takes the projected area for drag. With `Sentman` there is lift, and drag on plates along
            the flow; C_D is then that of a plate facing the flow.
    """

    areas: Float[Array, " n"] = leaf(unit="m^2")
    normals: Float[Array, "n 3"] = leaf()
    visible: Float[Array, "n 3"] = leaf()
    infrared: Float[Array, "n 3"] = leaf()
    reemission: Float[Array, " n"] = leaf()
    sun_facing: Float[Array, " n"] = leaf()
    _: KW_ONLY
    array_axis: Vector = leaf((0.0, 1.0, 0.0))
    attitude: AbstractAttitude = eqx.field(default_factory=Nadir)
    flow: Sentman | None = None

    def __check_init__(self) -> None:
        check_attitude(self.attitude)
        require_kind(self.flow, Sentman | None, "the flow", "Sentman(), or None")
        count = np.size(self.areas)
        wanted = dict.fromkeys(("areas", "reemission", "sun_facing"), (count,)) | {
            **dict.fromkeys(("normals", "visible", "infrared"), (count, 3)),
            "array_axis": (3,),
        }
        for name, shape in wanted.items():
            if (found := np.shape(getattr(self, name))) != shape:
                raise InputError(
                    f"{name} of {count} panels has shape {found}", f"Give an array of shape {shape}."
                )
        if is_concrete(self):
            self._check_values()

    def _check_values(self) -> None:
        areas, fractions = np.asarray(self.areas), np.hstack([self.visible, self.infrared])
        lengths, reemission = norm(np.asarray(self.normals)), np.asarray(self.reemission)
        checks = {
            "an area that is negative or not finite": (areas >= 0) & np.isfinite(areas),
            "no direction for its normal": lengths + abs(np.asarray(self.sun_facing)) > 1e-9,
            "optical fractions far outside 0 to 1": (abs(fractions - 0.5) <= 0.75).all(1),
            "a re-emitted share outside 0 to 1": abs(reemission - 0.5) <= 0.5,
        }
        for fault, good in checks.items():
            if not good.all():
                raise InputError(
                    f"panel {good.argmin()} has {fault}",
                    "Give areas in m², normals that are not zero, and fractions rather than percentages.",
                )
        if not norm(np.asarray(self.array_axis)) > 1e-9:
            raise InputError("array_axis has no direction", "Give the body axis about which arrays turn.")

    @classmethod
    def of(cls, faces: Sequence[Face], normals: Any, sun_facing: Any = None, **options: Any) -> Self:
        """From a face and a normal for each plate. The options are the remaining fields."""
        fields: dict[str, Any] = {
            "areas": [s.area for s in faces],
            "visible": [s.visible for s in faces],
            "infrared": [s.visible if s.infrared is None else s.infrared for s in faces],
            "reemission": [s.reemission for s in faces],
            "sun_facing": np.zeros(len(faces)) if sun_facing is None else sun_facing,
        }
        for name in ("visible", "infrared"):
            if any(np.shape(row) != (3,) for row in fields[name]):
                raise InputError(
                    f"a face does not have three {name} fractions",
                    "Give the specular, diffuse and absorbed fractions.",
                )
        return cls(normals=normals, **fields, **options)

    @property
    def mean_area(self) -> float:
        """The cross-section [m^2] averaged over all directions, a quarter of the surface (Cauchy)."""
        return float(np.sum(np.asarray(self.areas))) / 4

    def _normals(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "n 3"]:
        """Unit vectors in the GCRS."""
        axes, hinge = self.attitude.axes(r, v, now), unit(self.array_axis)
        sun = rotate(axes, unit(now.sun - r))
        front = unit_or(sun - hinge * dot(hinge, sun), jnp.roll(hinge, 1))
        return rotate_back(axes, unit(self.normals + self.sun_facing[:, None] * front))

    def drag_area(self, upstream: Vector, r: Vector, v: Vector, now: Instant) -> Vector:
        normals = self._normals(r, v, now)
        cosines = dot(normals, upstream)
        if self.flow is None:
            return dot(self.areas, jnp.maximum(cosines, 0)) * upstream
        # The last entry is a plate facing the flow. The air's own motion hardly alters the ratio to it.
        along, normal = self.flow.coefficients(jnp.append(cosines, 1.0), norm(v))
        return self._total(along[:-1], upstream, normal[:-1], normals) / (along[-1] + normal[-1])

    def radiation_area(
        self, source: Vector, r: Vector, v: Vector, now: Instant, infrared: bool = False
    ) -> Vector:
        normals = self._normals(r, v, now)
        lit = jnp.maximum(dot(normals, source), 0)
        specular, diffuse, absorbed = (self.infrared if infrared else self.visible).T
        recoil = 2 * specular * lit + 2 / 3 * (diffuse + self.reemission * absorbed)
        return self._total(lit * (diffuse + absorbed), source, lit * recoil, normals)

    def _total(self, along: Array, direction: Vector, normal: Array, normals: Array) -> Vector:
        return dot(self.areas, along) * direction + ((self.areas * normal)[:, None] * normals).sum(0)

    def describe(self) -> str:
        flow = "" if self.flow is None else ", in free-molecular flow"
        count = np.count_nonzero(np.asarray(self.areas))
        return f"{count} plates ({4 * self.mean_area:.4g} m² in all, {self.attitude.describe()}{flow})"


def box_wing(
    x: Face | tuple[Face, Face],
    y: Face | tuple[Face, Face],
    z: Face | tuple[Face, Face],
    array: Face | tuple[Face, Face],
    attitude: AbstractAttitude | None = None,
    *,
    tilt: float = 0.0,
    flow: Sentman | None = None,
) -> Panels:
    """A box, and solar arrays that turn about y. Always eight plates: +x, -x, +y, -y, +z, -z, front, back.

    Give each pair as one face for both, or as the positive (or front) side and then the other.
    The attitude is yaw steering unless given. `tilt` [rad] leans the arrays' front towards +y.
    """
    faces = [s for pair in (x, y, z, array) for s in ((pair, pair) if isinstance(pair, Face) else pair)]
    lean, upright = np.sin(tilt), np.cos(tilt)
    return Panels.of(
        faces,
        [*_BOX_NORMALS, (0, lean, 0), (0, -lean, 0)],
        [0] * 6 + [upright, -upright],
        attitude=attitude or YawSteering(),
        flow=flow,
    )
