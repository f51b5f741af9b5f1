"""The `validation` section."""

from smoltflow.config.base import Section


class ValidationConfig(Section):
    """Simulation studies, run by the validation target."""
