"""The `map` section."""

from smoltflow.config.base import Section


class MapConfig(Section):
    """The study map."""
