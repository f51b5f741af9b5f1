"""One seeded JAGS chain."""

import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyjags

STEP = 100  # iterations between reports of progress
_COMPILING = threading.Lock()  # JAGS's parser and its tables of modules are global


class JagsChain:
    """A model of its own for each chain, so that its draws do not depend on how chains share threads."""

    def __init__(
        self,
        model_file: Path,
        data: Mapping[str, Any],
        start: Mapping[str, Any],
        monitor: Sequence[str],
        warmup: int,
        seed: int,
    ) -> None:
        for name, values in data.items():
            # JAGS would take a NaN without a word, and freeze whatever depends on it.
            if not np.all(np.isfinite(np.ma.compressed(values))):
                raise ValueError(f"The JAGS data {name} is not all finite.")
        generator = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed}
        with _COMPILING:
            self.model = pyjags.Model(
                code=model_file.read_text(encoding="utf-8"),
                data=dict(data),
                init={**start, **generator},
                chains=1,
                adapt=0,
                progress_bar=False,
            )
        self.monitor = list(monitor)
        self.warmup = warmup

    def draw(self, count: int, thin: int, advance: Callable[[int], None]) -> dict[str, np.ndarray]:
        """Each monitored node as (draw, *its own shape). A scalar keeps a last axis of length 1."""
        while self.warmup > 0:
            self.model.console.update(min(STEP, self.warmup))
            self.warmup -= STEP
            advance(0)
        if self.model.console.isAdapting():
            self.model.console.adaptOff()
        parts = []
        for first in range(0, count, STEP):
            iterations = min(STEP, count - first) * thin
            parts.append(self.model.sample(iterations, self.monitor, thin=thin))
            advance(iterations)
        return {
            name: np.concatenate(
                [np.moveaxis(np.ma.filled(part[name], np.nan)[..., 0], -1, 0) for part in parts]
            )
            for name in self.monitor
        }
