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
    """Ends with the inbox's owner, who may be killed. A task's file goes once it is done, which its relay waits for."""
    folder = Path(inbox["folder"])
    while folder.is_dir():
        # In this order, a task that the owner left just before it ended is still carried out.
        has_owner = _is_alive(inbox["owner"])
        for path in folder.glob("[0-9]*.json"):
            yield read_document(spark, str(path), TASK_VERSION)
            path.unlink(missing_ok=True)
            if inbox.get("isForOneTask"):
                return
        if not has_owner:
            return
        time.sleep(_POLL_SECONDS)


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
