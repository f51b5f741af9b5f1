"""The `simulate` section."""

from smoltflow.config.base import Section


class SimulateConfig(Section):
    """A synthetic river, written as raw files before the run."""
