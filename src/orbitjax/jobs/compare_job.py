"""`orbitjax compare`: one orbit against another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.constants import MILLIARCSECOND
from orbitjax.errors import InputError
from orbitjax.geodesy import Comparison, compare_segments, satellites_in
from orbitjax.geodesy.comparison import AXES
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.summary import heading
from orbitjax.jobs.request import arc_limits, configure, expect_output, gathered_warnings, with_options
from orbitjax.time import Epoch
from orbitjax.tracking.satellites import orbit_in, the_satellite

_ORBITS = ("sp3", "oem", "cpf", "opm")


@dataclass(frozen=True, repr=False)
class ComparisonResult(Comparison):
    """What `compare` found: the differences of a `Comparison`, which `save` writes with a report."""

    inputs: Inputs
    satellite: str
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        statistics = {
            "mean": self.differences.mean(0),
            "rms": self.rms,
            "largest": abs(self.differences).max(0),
        }
        differences = {
            axis: {name: float(values[i]) for name, values in statistics.items()} | {"unit": "m"}
            for i, axis in enumerate(AXES)
        }
        helmert = self.helmert and {
            "translation": self.helmert.translation.tolist(),
            "rotation": self.helmert.rotation.tolist(),
            "scale": self.helmert.scale,
        }
        return {
            **heading("compare"),
            "satellite": self.satellite,
            "start": self.epochs[0].iso(digits=6),
            "end": self.epochs[-1].iso(digits=6),
            "epochs": len(self.epochs),
            "rms": float(np.linalg.norm(self.rms)),
            "differences": differences,
            "helmert": helmert,
            "warnings": self.warnings,
        }

    def facts(self) -> dict[str, str]:
        paths = self.inputs.paths(*_ORBITS)
        facts = {"Satellite": self.satellite, "Difference": f"{paths[0].name} less {paths[-1].name}"}
        if self.helmert:
            facts["Translation removed"] = (
                ", ".join(f"{1e3 * x:.1f}" for x in self.helmert.translation) + " mm"
            )
            facts["Rotation removed"] = (
                ", ".join(f"{x / MILLIARCSECOND:.3f}" for x in self.helmert.rotation) + " mas"
            )
            facts["Scale removed"] = f"{1e9 * self.helmert.scale:.2f} ppb"
        return facts

    def save(self, folder: FileName) -> None:
        """Write the report, summary, differences and settings."""
        files = {path.name: kind for path, kind in self.inputs.formats.items()}
        context = reports.Context(
            f"Two orbits of {self.satellite}", facts=self.facts(), inputs=files, warnings=self.warnings
        )
        rows = [
            f"{time}Z,{r:.6f},{a:.6f},{c:.6f}"
            for time, (r, a, c) in zip(self.epochs.iso(digits=6), self.differences, strict=True)
        ]
        texts = {
            "report.html": reports.comparison_report(self.epochs, self.differences, context),
            "differences.csv": "\n".join([",".join(["time", *AXES]), *rows, ""]),
        }
        write_results(folder, texts, self.inputs.configuration, self.summary(), "orbitjax compare")


def compare(
    *files: FileName | Configuration,
    helmert: bool = False,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    out: FileName | None = None,
) -> ComparisonResult:
    """The first orbit among `files` less the second, radially, along track and across it.

    With `helmert`, the translation, rotation and scale between them are first removed. The other arguments
    are those of `fit`.
    """
    overrides = with_options(settings, {"compare.helmert": bool(helmert) or None})
    with gathered_warnings() as notes:
        configuration = configure(files, overrides, None, satellite, start, end)
        expect_output(out)
        inputs = Inputs(configuration)
        orbits = inputs.read(*_ORBITS)
        if len(orbits) != 2:
            raise InputError(
                f"a comparison takes two orbit files, not {len(orbits)}",
                "Give two different ones, in SP3, OEM, CPF or OPM.",
            )
        name = the_satellite(configuration.spacecraft.name, min(map(satellites_in, orbits), key=len))
        ours, theirs = (orbit_in(file, name) for file in orbits)
        start, end = arc_limits(configuration)
        found = compare_segments(
            ours, theirs, inputs.orientation, helmert=configuration.compare.helmert, start=start, end=end
        )
        result = ComparisonResult(**vars(found), inputs=inputs, satellite=name, warnings=notes)
        if out is not None:
            result.save(out)
    return result
