"""Reading and writing the job's small files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from .protocol import FORMAT_VERSION


def read_bytes(location: str) -> bytes:
    return Path(location).read_bytes()


def read_document(location: str) -> Any:
    document = json.loads(read_bytes(location))
    version = document.get("formatVersion")
    if version != FORMAT_VERSION:
        raise ValueError(f"{location} has format version {version}, and this job reads version {FORMAT_VERSION}")
    return document


def write_document(location: str, document: dict[str, Any]) -> None:
    """Readers see all of it or nothing."""
    partial = Path(f"{location}.partial")
    partial.parent.mkdir(parents=True, exist_ok=True)
    partial.write_text(json.dumps({"formatVersion": FORMAT_VERSION, **document}), encoding="utf-8")
    partial.replace(location)
