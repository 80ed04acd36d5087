"""A functions file as an ordinary module. This travels to the executors by value, so it imports nothing of ours."""

from __future__ import annotations

import hashlib
import os
import sys
import time
from types import ModuleType
from typing import Any, Callable


class UserModule:
    def __init__(self, source: bytes, path: str, time_zone: str) -> None:
        self.source = source
        self.path = path
        self.time_zone = time_zone
        # One process may hold several versions of a file, and what a module remembers may depend on the zone.
        digest = hashlib.sha256(source + f"{path} {time_zone}".encode()).hexdigest()
        self.name = f"rulewright_functions_{digest[:16]}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """This runs as each task begins. PySpark gives functions their timestamps in the zone of the process."""
        self.__dict__.update(state)
        use_time_zone(self.time_zone)

    def load(self) -> ModuleType:
        if self.name in sys.modules:
            return sys.modules[self.name]
        module = ModuleType(self.name)
        module.__file__ = self.path
        # A dataclass looks its module up while it is being defined.
        sys.modules[self.name] = module
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[self.name]
            raise
        return module


class Imported:
    """A function that each executor gets by running the file, as it would by importing it."""

    def __init__(self, module: UserModule, key: Any) -> None:
        self._module = module
        self._key = key
        self._function: Callable[..., Any] | None = None

    def __call__(self, *args: Any) -> Any:
        if self._function is None:
            self._function = plain_function(self._module.load().udfs_dict[self._key])
        return self._function(*args)


class Copied:
    """A function that is sent to the executors with all that it uses, so that the file runs on the driver alone."""

    def __init__(self, module: UserModule, function: Callable[..., Any]) -> None:
        self._module = module
        self._function = function

    def __call__(self, *args: Any) -> Any:
        return self._function(*args)


def plain_function(offered: Any) -> Callable[..., Any]:
    function: Callable[..., Any] = offered.func if hasattr(offered, "returnType") else offered
    return function


def use_time_zone(name: str) -> None:
    if os.environ.get("TZ") != name:
        os.environ["TZ"] = name
        time.tzset()
