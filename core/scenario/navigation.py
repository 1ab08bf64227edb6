"""What the user decided about determining an orbit."""

from core.base.values import Value
from core.estimation import Estimator, Exclusion, Simulation
from core.formats import Columns


class MeasurementFile(Value, frozen=True, omit_defaults=True):
    """Measurements, or what they need: GPS orbits, stations, or an orbit as a first guess."""

    path: str
    columns: Columns | None = None
    truth: bool = False  # an orbit to judge the estimate by, which the estimator never sees


class Navigation(Value, frozen=True, kw_only=True, omit_defaults=True):
    files: tuple[MeasurementFile, ...] = ()
    simulated: str = ""  # the key of a satellite to measure by `simulation`; its flight is then the truth
    simulation: Simulation = Simulation()
    estimator: Estimator = Estimator()
    guess: str = ""  # the key of a satellite that is the first guess
    excluded: tuple[Exclusion, ...] = ()
    follow: bool = False  # whether the files are still growing

    def __post_init__(self) -> None:
        self._normalise("files", tuple({each.path: each for each in self.files}.values()))
        self._normalise("excluded", tuple(self.excluded))

    @property
    def has_data(self) -> bool:
        return bool(self.files or self.simulated)
