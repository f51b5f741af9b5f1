"""Figures inside the page, small enough for the report to go by email."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

PIXELS_TO_A_DOT = 1.6  # figures are saved at 200 dpi, and their 8 pt text should match the page's


@dataclass(frozen=True)
class Embedded:
    address: str
    width: int
    height: int


def embed(path: Path) -> Embedded:
    with Image.open(path) as image:
        # 256 colours make a plot a third of the size. The published PNG and PDF keep them all.
        colours = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    png = io.BytesIO()
    colours.save(png, "PNG")
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return Embedded(address, round(colours.width / PIXELS_TO_A_DOT), round(colours.height / PIXELS_TO_A_DOT))
