"""Keeps one session up for many small tasks, which arrive as numbered files."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from pathlib import Path

from pyspark.sql import SparkSession

from .documents import read_document
from .protocol import TASK_VERSION, Inbox, Task

_POLL_SECONDS = 0.01


def tasks_in(spark: SparkSession, inbox: Inbox) -> Iterator[Task]:
    """Ends with the inbox's owner, so that a console that is killed leaves no Spark behind."""
    folder = Path(inbox["folder"])
    while folder.is_dir() and _is_alive(inbox["owner"]):
        for path in folder.glob("[0-9]*.json"):
            task = read_document(spark, str(path), TASK_VERSION)
            path.unlink()
            yield task
        time.sleep(_POLL_SECONDS)


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
