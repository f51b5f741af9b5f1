"""The `scenarios` section."""

from smoltflow.config.base import Section


class ScenarioConfig(Section):
    """One change in habitat or smolt size."""
