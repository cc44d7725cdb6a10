"""The files of a gravity field that was estimated."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.forces import AbstractMassModel, Forces, Geopotential, SimpleLayer
from orbitjax.forces.conversions import field_picks, leaf_covariance, mass_degree, total_field
from orbitjax.formats import write_icgem
from orbitjax.formats.layer import write_layer_csv, write_layer_netcdf
from orbitjax.time import Epoch


def harmonic_degree(name: str) -> int | None:
    """Of a parameter such as `gravity.c[2,0]`; None for any other."""
    match = re.fullmatch(r"gravity\.[cs]\[(\d+),\d+\]", name)
    return int(match[1]) if match else None


def _harmonics_text(
    forces: Forces, epoch: Epoch, names: Sequence[str], covariance: ArrayLike, comment: str
) -> str:
    field = total_field(forces, epoch, names, covariance)
    comments = [
        comment,
        f"Valid at {epoch.iso(digits=0)} UTC. A sigma of 0 marks a coefficient that was held fixed.",
    ]
    if masses := list(forces.select(lambda force: isinstance(force, AbstractMassModel)).members):
        degree = mass_degree(forces, names)
        comments.append(f"It includes {', '.join(masses)} to degree {degree}; its errors are correlated.")
    if any(
        name.endswith(".gm") and isinstance(forces.members.get(name[:-3]), Geopotential) for name in names
    ):
        comments.append("The sigma of C00 is the relative one of GM.")
    sigmas = np.sqrt(field.variances)
    return write_icgem(
        *field.coefficients,
        name="orbitjax",
        gm=field.gm,
        radius=field.radius,
        tide_system=next(
            (force.tide_system for force in forces if isinstance(force, Geopotential)), "unknown"
        ),
        sigma_c=sigmas[0],
        sigma_s=sigmas[1],
        comments=comments,
    )


def field_files(
    forces: Forces, epoch: Epoch, names: Sequence[str], covariance: ArrayLike, comment: str
) -> dict[str, str | bytes]:
    """`field.gfc` as at `epoch`, and `layer.csv` and `layer.nc`; nothing of what was held fixed.

    `forces` holds the estimates. `names` are those of the rows of `covariance`, such as `gravity.c[2,0]` and
    `layer.density[5]`; others are ignored. A field that varies in pieces has no files.
    """
    picks = field_picks(forces, names)
    if not picks:
        return {}
    files: dict[str, str | bytes] = {"field.gfc": _harmonics_text(forces, epoch, names, covariance, comment)}
    for name, leaves in picks.items():
        if isinstance(layer := forces.members[name], SimpleLayer) and "density" in leaves:
            content = layer.as_file(
                leaf_covariance(leaves["density"], covariance, len(layer.blocks)), comment
            )
            stem = "layer" if name == "layer" else f"layer-{name}"
            files |= {f"{stem}.csv": write_layer_csv(content), f"{stem}.nc": write_layer_netcdf(content)}
    return files
