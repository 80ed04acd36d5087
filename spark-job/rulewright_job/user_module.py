"""A functions file as an ordinary module. This travels to the executors by value, so it imports nothing of ours."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Callable

from pyspark.sql import functions


class UserModule:
    def __init__(self, source: bytes, path: str, time_zone: str) -> None:
        self.source = source
        self.path = path
        self.time_zone = time_zone
        self.added_folders: list[str] = []
        # One process may hold several versions of a file, and what a module remembers may depend on the zone.
        digest = hashlib.sha256(source + f"{path} {time_zone}".encode()).hexdigest()
        self.name = f"rulewright_functions_{digest[:16]}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """This runs as each task begins. PySpark gives functions their timestamps in the zone of the process."""
        self.__dict__.update(state)
        use_time_zone(self.time_zone)
        # A copied function finds what the file imported by name.
        sys.path.extend(folder for folder in self.added_folders if folder not in sys.path)

    def load(self) -> ModuleType:
        if self.name in sys.modules:
            return sys.modules[self.name]
        module = ModuleType(self.name)
        module.__file__ = self.path
        # A dataclass looks its module up while it is being defined.
        sys.modules[self.name] = module
        searched = Counter(sys.path)
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[self.name]
            raise
        self.added_folders = list(Counter(sys.path) - searched)
        return module


class Imported:
    """A function that each executor gets by running the file, as it would by importing it.

    `spare` is a pickled copy of the function, for a file that can run only on the driver.
    """

    def __init__(self, module: UserModule, key: Any, spare: bytes | None) -> None:
        self._module = module
        self._key = key
        self._spare = spare
        self._function: Callable[..., Any] | None = None

    def __call__(self, *args: Any) -> Any:
        if self._function is None:
            self._function = self._import()
        return self._function(*args)

    def _import(self) -> Callable[..., Any]:
        try:
            with udfs_without_spark():
                return plain_function(self._module.load().udfs_dict[self._key])
        except Exception:
            if self._spare is None:
                raise
            copy: Callable[..., Any] = pickle.loads(self._spare)
            return copy


class Copied:
    """A function that is sent to the executors with all that it uses, so that the file runs on the driver alone."""

    def __init__(self, module: UserModule, function: Callable[..., Any]) -> None:
        self._module = module
        self._function = function

    def __call__(self, *args: Any) -> Any:
        return self._function(*args)


@contextmanager
def udfs_without_spark() -> Iterator[None]:
    """`udf(f, "int")` asks the JVM to read the type, and an executor's Python has none to ask."""
    originals = {name: getattr(functions, name) for name in ("udf", "pandas_udf")}
    for name in originals:
        setattr(functions, name, _bare_udf)
    try:
        yield
    finally:
        for name, original in originals.items():
            setattr(functions, name, original)


def _bare_udf(f: Any = None, *_args: Any, **_options: Any) -> Any:
    if not callable(f):
        return _bare_udf

    def declared(*args: Any, **options: Any) -> Any:
        return f(*args, **options)

    # The file may call the plain function through `func`, as it can on PySpark's own wrapper.
    vars(declared).update(func=f, returnType=None)
    return declared


def plain_function(offered: Any) -> Callable[..., Any]:
    function: Callable[..., Any] = offered.func if hasattr(offered, "returnType") else offered
    return function


def use_time_zone(name: str) -> None:
    if os.environ.get("TZ") != name:
        os.environ["TZ"] = name
        time.tzset()
