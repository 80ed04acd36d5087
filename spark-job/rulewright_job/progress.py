"""Tells how far a long write has come, in a file that the worker and the command read."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Callable

from pyspark.sql import SparkSession

from .documents import is_remote, remove_file, write_document
from .protocol import PROGRESS_VERSION

PROGRESS_FILE = "progress.json"
_PAUSE_SECONDS = 5


@contextmanager
def showing_progress(spark: SparkSession, location: str, rows_done: Callable[[], int] | None) -> Iterator[None]:
    """It goes by the tasks that have ended. Spark Connect does not tell of those."""
    began = time.monotonic()
    has_ended = Event()

    def tell() -> None:
        share = _share_done(spark)
        if share:
            left = (time.monotonic() - began) * (1 - share) / share
            progress = {"rows": rows_done() if rows_done else None, "share": share, "secondsLeft": left}
            write_document(spark, location, PROGRESS_VERSION, progress)

    def keep_telling() -> None:
        if has_ended.wait(_PAUSE_SECONDS):
            return
        while not has_ended.is_set():
            with suppress(Exception):
                tell()
            has_ended.wait(_PAUSE_SECONDS)
        with suppress(Exception):
            remove_file(spark, location)

    teller = Thread(target=keep_telling, daemon=True)
    if not is_remote(spark):
        teller.start()
    try:
        yield
    finally:
        has_ended.set()
        if teller.is_alive():
            teller.join()


def _share_done(spark: SparkSession) -> float | None:
    tracker = spark.sparkContext.statusTracker()
    stages = filter(None, map(tracker.getStageInfo, tracker.getActiveStageIds()))
    return min((stage.numCompletedTasks / stage.numTasks for stage in stages), default=None)
