"""Spark's reason for a failure, without the stack traces and query plans around it."""

from __future__ import annotations

import re
from urllib.parse import unquote

MAX_MESSAGE_CHARS = 1000

_CAUSE = re.compile(r"^(?:Caused by)?: (.+)$", re.MULTILINE)
# An error of Sail's that has come up through the functions that count its rows.
_RELAYED = re.compile(r"^(?:(?:RuntimeError|External error|Execution error): )+(.+)$", re.MULTILINE)
_TASK_PREAMBLE = re.compile(r"^.*Lost task [^)]*\)(?: \([^)]*\))?: ")
_CLASS_NAME = re.compile(r"^(?:[a-z]\w*\.)+\w+: ")
_UNREAD_FILE = re.compile(r"while reading file (?:file:/*(?=/))?(\S+?)\.? ")
_TRAILER = re.compile(r"(\s*SQLSTATE: \w+|;? line \d+ pos \d+|\s*If necessary set \"spark\.sql\.ansi).*$")
_INFRASTRUCTURE = re.compile(
    r"ExecutorLostFailure|FetchFailed|SparkContext was shut down|SlowDown|Status Code: 5\d\d|Unable to execute HTTP"
)
_OUT_OF_MEMORY = re.compile(
    r"OutOfMemory|OOMKilled|exceeding (\w+ )?memory|exit ?code\W+(is )?137\b|exited with (exit )?code 137\b",
    re.IGNORECASE,
)


def reason_for(error: BaseException) -> str:
    text = str(error).strip()
    causes = _CAUSE.findall(text) or _RELAYED.findall(text)
    line = causes[-1] if causes else text.partition("\n")[0]
    reason = _TRAILER.sub("", _CLASS_NAME.sub("", _TASK_PREAMBLE.sub("", line))).rstrip(";")
    return reason[:MAX_MESSAGE_CHARS] or type(error).__name__


def failure_of(error: BaseException) -> str:
    """For a job that has failed: the reason, and the file if one could not be read."""
    reason = reason_for(error)
    memory = _OUT_OF_MEMORY.search(str(error))
    if memory:
        # The worker goes by these words, and the reason may have been cut from around them.
        return reason if memory[0] in reason else f"{reason} ({memory[0]})"
    unread = _UNREAD_FILE.search(str(error))
    return f"{unquote(unread[1])} cannot be read ({reason}). Have it written again" if unread else reason


def is_infrastructure(error: BaseException) -> bool:
    """Whether the same job might succeed on other machines. Running out of memory is taken to recur."""
    return _INFRASTRUCTURE.search(str(error)) is not None and _OUT_OF_MEMORY.search(str(error)) is None
