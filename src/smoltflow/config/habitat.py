"""The `habitat` section."""

from smoltflow.config.base import Section


class HabitatConfig(Section):
    """The habitat path model."""
