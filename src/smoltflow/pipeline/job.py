"""The frame round every workflow script: its log, its warnings and its refusals."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smoltflow.errors import StudyError
from smoltflow.marks import Marks
from smoltflow.pipeline.layout import FAILURES


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def job(snakemake: Any) -> Iterator[Marks]:
    """Send smoltflow's logging to the terminal and the rule's log, and its warnings to `output.notices`."""
    logger = logging.getLogger("smoltflow")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    warnings = _Warnings()
    log = logging.FileHandler(snakemake.log[0], mode="w", encoding="utf-8")
    terminal = logging.StreamHandler()
    terminal.addFilter(lambda record: not record.exc_info)  # Python prints the traceback itself
    for handler in (log, terminal, warnings):
        handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
        logger.addHandler(handler)
    try:
        yield Marks(synthetic=snakemake.params.get("synthetic", False))
    except StudyError as error:
        logger.error("%s", error)
        # Snakemake's own report follows and buries the cause, so the workflow repeats it last.
        Path(FAILURES).mkdir(parents=True, exist_ok=True)
        (Path(FAILURES) / Path(snakemake.log[0]).name).write_text(str(error), encoding="utf-8")
        sys.exit(1)
    except Exception:
        logger.exception("The job failed.")
        raise
    if notices := snakemake.output.get("notices"):
        messages = list(dict.fromkeys(warnings.messages))
        Path(notices).write_text(json.dumps(messages, indent=1, ensure_ascii=False), encoding="utf-8")
