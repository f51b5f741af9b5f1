"""The `marine` section."""

from smoltflow.config.base import Section
from smoltflow.config.source import Sources


class MarineConfig(Section):
    """The marine return models."""

    histories: Sources = []
    """A ready-made table of capture histories, in place of `field`."""
    complete_through: int | None = None
    """The last return year whose detections are all in. Required with raw files."""
    models: dict[str, str] = {}
    """Formulas by name."""
