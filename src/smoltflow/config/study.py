"""The whole config of a study."""

from pydantic import Field

from smoltflow.config.base import Section
from smoltflow.config.environment import EnvironmentConfig
from smoltflow.config.field import FieldConfig
from smoltflow.config.habitat import HabitatConfig
from smoltflow.config.map import MapConfig
from smoltflow.config.marine import MarineConfig
from smoltflow.config.sampling import Sampling
from smoltflow.config.scenarios import ScenarioConfig
from smoltflow.config.simulate import SimulateConfig
from smoltflow.config.validation import ValidationConfig
from smoltflow.config.zones import Zone


class Study(Section):
    """Every key is optional: the run does whatever the config describes."""

    name: str = "Unnamed study"
    """Shown on the report."""
    note: str = ""
    """Something that every reader should know about the data. Shown on the terminal and the report."""
    synthetic: bool = False
    """Marks every table, figure and page as synthetic. A `simulate` section implies it."""
    timezone: Zone = "UTC"
    """The zone, or fixed offset, of times that carry none. Any input can override it."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same draws, whatever the number of cores."""
    simulate: SimulateConfig | None = None
    field: FieldConfig | None = None
    environment: EnvironmentConfig | None = None
    map: MapConfig | None = None
    sampling: Sampling = Sampling()
    marine: MarineConfig = MarineConfig()
    habitat: HabitatConfig | None = None
    scenarios: dict[str, ScenarioConfig] = {}
    validation: ValidationConfig | None = None

    @property
    def is_synthetic(self) -> bool:
        return self.synthetic or self.simulate is not None

    @property
    def has_histories(self) -> bool:
        """Whether there are smolts: a ready-made table, or trap records to build one from."""
        return bool(self.marine.histories or getattr(self.field, "trap", None))
