"""Where an input's files are, and how to read them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from smoltflow.config.base import Section


def as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


Texts = Annotated[list[str], BeforeValidator(as_list)]


class Source(Section):
    """Files that are read in one way. A bare path, glob or list stands for `{files: ...}`."""

    files: Texts = Field(min_length=1)
    """Paths or globs, relative to the study."""
    timezone: str | None = None
    """The zone, or fixed offset such as `+01:00`, of times that carry none. By default the study's."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Needed only where the file itself cannot settle it."""
    columns: dict[str, str] = {}
    """smoltflow's name for a column, and the file's header for it: `{length_mm: FL}`."""
    sheet: str | None = None
    """The worksheet of a workbook."""

    @model_validator(mode="before")
    @classmethod
    def _bare_paths(cls, given: Any) -> Any:
        return {"files": given} if isinstance(given, str | list) else given


Sources = Annotated[list[Source], BeforeValidator(as_list)]
