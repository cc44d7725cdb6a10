"""From signals and the models of their two ends to sets of code and phase observations."""

from typing import Any

import numpy as np

from orbitjax.core import Grouped, leaf_paths
from orbitjax.measurements import Observations
from orbitjax.measurements.gnss import CarrierPhase, Pseudorange, Signals, Transmitter
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.kinds import KINDS
from orbitjax.tracking.settings.parameters import ParameterSettings

REFERENCE = "reference_"  # begins the names of ground observations of the other navigation satellites

# Of a receiver, and so the same whichever satellite it tracks.
_OF_THE_RECEIVER = (
    "receiver_clock",
    "receiver.offset",
    "receiver.geocentre",
    "corrections.troposphere.zenith_delay",
    "corrections.ionosphere.excess",
)


def _ambiguities(signals: Signals) -> Grouped:
    """Each starts from its arc's mean of phase less code; it is 0 for the rows without phase."""
    arcs = Grouped.by(signals.arcs)
    means = np.bincount(arcs.index, signals.phase - signals.code) / np.bincount(arcs.index)
    return Grouped(means, arcs.index, arcs.labels)


def code_and_phase(
    model: Pseudorange,
    signals: Signals,
    rows: Any,
    labels: Any,
    prefix: str,
    phase_sigma: float | None,
    choices: Choices,
) -> list[Observations]:
    """Of the mask `rows`. `model` and the stations' `labels` are for all `signals`; no sigma, no phase."""
    name, paths = f"{prefix}pseudorange", set(leaf_paths(model))
    common = {path: f"pseudorange.{path}" for path in _OF_THE_RECEIVER if path in paths}
    shared = {**common, "bias": "pseudorange.bias"} if prefix else {}
    whole = Observations(model, signals.epochs, signals.code, 1.0, labels, name=name, shared=shared)

    def finished(observations: Observations, sigma: float | None) -> Observations:
        chosen = choices.observations(observations.name, sigma=sigma, edit=True)
        observations = observations.replace(sigma=chosen.sigma, editable=chosen.edit)
        return observations.select(~chosen.excludes(observations.stations))

    sets = [finished(whole.select(rows), KINDS[model.kind].sigma)]
    if phase_sigma is not None and (rows := rows & np.isfinite(signals.phase)).any():
        part, signals = whole.select(rows), signals[rows]
        fields = {
            **vars(part.model),
            "bias": 0.0,
            "transmitter_bias": 0.0,
            "ambiguity": _ambiguities(signals),
        }
        phase = part.replace(
            model=CarrierPhase(**fields),
            values=signals.phase,
            passes=signals.arcs,
            name=f"{prefix}phase",
            shared=common | {path: f"{name}.{path}" for path in ("transmitter.offset", "transmitter_clock")},
        )
        sets.append(finished(phase, phase_sigma))
    return sets


def default_parameters(
    observations: Observations, clocks: bool, antenna: bool
) -> dict[str, ParameterSettings]:
    """For a set; `clocks` and `antenna` say whether those of the receiver are unknown."""
    model: Any = observations.model
    if isinstance(model, CarrierPhase):
        return {f"{observations.name}.ambiguity": ParameterSettings(sigma=100.0)}
    sigmas: dict[str, float | None] = {}
    if not observations.shared:
        sigmas |= {"receiver_clock": None} if clocks else {}
        sigmas |= {"receiver.offset[2]": 1.0} if antenna else {}
        sigmas |= {"corrections.troposphere.zenith_delay": 0.2} if "troposphere" in model.corrections else {}
        sigmas |= {"corrections.ionosphere.excess": 2.0} if "ionosphere" in model.corrections else {}
        sigmas |= {"bias": 100.0} if isinstance(model.bias, Grouped) else {}
    if isinstance(model.transmitter, Transmitter):
        sigmas["transmitter.offset[2]"] = 2.0  # the phase centres lie up to 2.7 m below the centres of mass
    if isinstance(model.transmitter_bias, Grouped):
        sigmas["transmitter_bias"] = 2.0
    return {f"{observations.name}.{path}": ParameterSettings(sigma=sigma) for path, sigma in sigmas.items()}
