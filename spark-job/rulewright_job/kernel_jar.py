"""Compiles the kernel with the Janino that every Spark ships. A jar built elsewhere may not fit a fork of Spark."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

from .documents import jvm_of
from .kernel_sources import JAVA, SELF_CHECK

# Rulewright's own installations of Spark never change, so each has a folder for what was compiled and checked on it.
CACHE_VARIABLE = "RULEWRIGHT_KERNEL_CACHE"


class KernelJar:
    def __init__(self, spark: SparkSession) -> None:
        digest = hashlib.sha256(repr((JAVA, SELF_CHECK)).encode()).hexdigest()[:16]
        self._path = _folder() / f"rulewright-kernel-{digest}.jar"
        self._mark = self._path.with_suffix(".checked")
        jvm = jvm_of(spark)
        sparks_loader = spark._jsparkSession.getClass().getClassLoader()
        if not self._path.exists():
            _write_jar(self._path, _compile(spark, sparks_loader))
        urls = _array(spark, jvm.java.net.URL, [jvm.java.io.File(str(self._path)).toURI().toURL()])
        self._class = jvm.java.net.URLClassLoader(urls, sparks_loader).loadClass("rulewright.kernel.Kernel")
        spark.sparkContext._jsc.addJar(self._path.as_uri())

    def new_kernel(self) -> Any:
        return self._class.newInstance()

    def is_checked(self) -> bool:
        return self._mark.exists()

    def mark_checked(self) -> None:
        self._mark.touch()


def _folder() -> Path:
    cache = os.environ.get(CACHE_VARIABLE)
    if cache and os.access(cache, os.W_OK):
        return Path(cache)
    folder = tempfile.mkdtemp(prefix="rulewright-kernel-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _compile(spark: SparkSession, loader: Any) -> dict[str, bytes]:
    jvm = jvm_of(spark)
    resources = jvm.org.codehaus.commons.compiler.util.resource
    classes = jvm.java.util.HashMap()
    compiler = jvm.org.codehaus.janino.Compiler()
    compiler.setIClassLoader(jvm.org.codehaus.janino.ClassLoaderIClassLoader(loader))
    compiler.setClassFileFinder(resources.ResourceFinder.EMPTY_RESOURCE_FINDER)
    compiler.setClassFileCreator(resources.MapResourceCreator(classes))
    compiler.setDebugSource(True)
    compiler.setDebugLines(True)
    sources = [resources.StringResource(name, text) for name, text in JAVA.items()]
    compiler.compile(_array(spark, resources.Resource, sources))
    return {name: bytes(code) for name, code in classes.items()}


def _write_jar(path: Path, classes: dict[str, bytes]) -> None:
    partial = path.with_suffix(f".{os.getpid()}.partial")
    with zipfile.ZipFile(partial, "w") as jar:
        for name, code in classes.items():
            jar.writestr(name, code)
    partial.replace(path)


def _array(spark: SparkSession, kind: Any, items: list[Any]) -> Any:
    gateway: Any = spark.sparkContext._gateway
    array = gateway.new_array(kind, len(items))
    for at, item in enumerate(items):
        array[at] = item
    return array
