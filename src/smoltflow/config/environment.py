"""The `environment` section."""

from smoltflow.config.base import Section


class EnvironmentConfig(Section):
    """Environmental series, joined to each smolt."""
