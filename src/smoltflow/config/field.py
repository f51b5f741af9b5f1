"""The `field` section."""

from smoltflow.config.base import Section


class FieldConfig(Section):
    """Raw field files, and the rules that turn them into capture histories."""
