"""The frame round every workflow script: its log, its warnings and its refusals."""

import json
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smoltflow.errors import StudyError
from smoltflow.marks import Marks
from smoltflow.pipeline.failures import DISK_FULL, clear_failure, disk_is_full, record_failure
from smoltflow.pipeline.layout import FROZEN
from smoltflow.pipeline.locks import running_job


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
    terminal.addFilter(lambda record: record.levelno < logging.ERROR)  # the run shows a failure's cause last
    for handler in (log, terminal, warnings):
        handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
        logger.addHandler(handler)
    logging.raiseExceptions = False  # a log on a full disk would print a traceback for every line
    clear_failure(snakemake.log[0])
    try:
        with running_job():
            Path(FROZEN).unlink(missing_ok=True)  # the work is no longer what was frozen
            yield Marks(synthetic=snakemake.params.get("synthetic", False))
            if notices := snakemake.output.get("notices"):
                messages = list(dict.fromkeys(warnings.messages))
                Path(notices).write_text(json.dumps(messages, indent=1, ensure_ascii=False), encoding="utf-8")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        cause = _cause(error, snakemake.log[0])
        logger.error("%s", cause, exc_info=not isinstance(error, StudyError))
        record_failure(snakemake.log[0], cause)
        sys.exit(1)


def _cause(error: Exception, log: str) -> str:
    if isinstance(error, StudyError):
        return str(error)
    if disk_is_full(error):
        return str(DISK_FULL)
    if isinstance(error, MemoryError):
        return f"The job ran out of memory. Give it more, or run fewer jobs at once. Its log is {log}."
    return f"{traceback.format_exc()}smoltflow did not expect this. Please report it, with {log}."
