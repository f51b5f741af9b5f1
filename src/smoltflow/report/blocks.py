"""What a section of the report is made of. All text is plain: the template escapes it."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    caution: bool = False


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # with the headers to show
    caption: str
    folded: bool = False  # detail that most readers skip


@dataclass(frozen=True)
class Picture:
    path: Path  # a PNG among the results
    caption: str
    folded: bool = False


Block = Heading | Paragraph | Table | Picture


@dataclass
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # sentences for the top of the report
    diagnostics: list[Block] = field(default_factory=list)  # gathered under Diagnostics
    methods: list[Block] = field(default_factory=list)  # the priors and settings used, under Methods
