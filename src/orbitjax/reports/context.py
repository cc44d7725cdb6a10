"""What a job knows about its run that the results do not hold."""

from dataclasses import KW_ONLY, dataclass, field


@dataclass(frozen=True)
class Context:
    """What a report says of its run, beside the results. All of it is shown as plain text.

    Attributes:
        simulated: Puts a banner on the page, and the word in every figure.
        facts: Shown under the title, such as the satellite, the arc and the first guess.
        models: One line on each model, by name.
        inputs: The format of each file.
        truth: The true values of a simulation's parameters, by name.
        station_names: By station code.
    """

    title: str
    _: KW_ONLY
    simulated: bool = False
    facts: dict[str, str] = field(default_factory=dict)
    models: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    truth: dict[str, float] = field(default_factory=dict)
    station_names: dict[str, str] = field(default_factory=dict)

    def station_title(self, code: str) -> str:
        """The code, and the station's name where that says more."""
        name = self.station_names.get(code, "")
        return code if name.upper() in ("", code.upper()) else f"{code} {name}"
