"""Reading and writing the job's small files: on a disk, or in S3 by whatever client the process has."""

from __future__ import annotations

import importlib
import json
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession


def read_bytes(spark: SparkSession, location: str) -> bytes:
    if "://" not in location:
        return Path(location).read_bytes()
    if is_remote(spark):
        client, address = _boto(location)
        return bytes(client.get_object(**address)["Body"].read())
    files, path = _hadoop(spark, location)
    stream = files.open(path)
    try:
        return bytes(jvm_of(spark).org.apache.commons.io.IOUtils.toByteArray(stream))
    finally:
        stream.close()


def read_document(spark: SparkSession, location: str, known_version: int) -> Any:
    document = json.loads(read_bytes(spark, location))
    version = document.get("formatVersion")
    if version != known_version:
        raise ValueError(f"{location} has format version {version}, and this job reads version {known_version}")
    return document


def write_document(spark: SparkSession, location: str, version: int, document: dict[str, Any]) -> None:
    """Readers see all of it or nothing."""
    content = json.dumps({"formatVersion": version, **document}).encode()
    if "://" not in location:
        partial = Path(f"{location}.partial")
        partial.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(location)
    elif is_remote(spark):
        client, address = _boto(location)
        client.put_object(**address, Body=content)
    else:
        files, path = _hadoop(spark, location)
        stream = files.create(path, True)
        stream.write(bytearray(content))
        # An object store shows the object only now, so a failed write must not get here.
        stream.close()


def streamed_sha256(spark: SparkSession, uri: str) -> str:
    """Of a file of any size, by a URI as Spark gives it. It needs a JVM in this process."""
    jvm = jvm_of(spark)
    path = jvm.org.apache.hadoop.fs.Path(jvm.java.net.URI(uri))
    stream = path.getFileSystem(spark.sparkContext._jsc.hadoopConfiguration()).open(path)
    try:
        return str(jvm.org.apache.commons.codec.digest.DigestUtils.sha256Hex(stream))
    finally:
        stream.close()


def rename_files(spark: SparkSession, folder: str, extension: str, wanted: str) -> None:
    """Gives another extension to the files below a folder. It needs a JVM in this process."""
    files, root = _hadoop(spark, folder)
    listing = files.listFiles(root, True)
    paths = []
    while listing.hasNext():
        paths.append(listing.next().getPath())
    for path in paths:
        renamed = jvm_of(spark).org.apache.hadoop.fs.Path(path.getParent(), path.getName().replace(extension, wanted))
        if extension in path.getName() and not files.rename(path, renamed):
            raise OSError(f"{path.toString()} could not be renamed")


def remove_file(spark: SparkSession, location: str) -> None:
    """It needs a JVM in this process."""
    files, path = _hadoop(spark, location)
    files.delete(path, False)


def remove_files_except(spark: SparkSession, folder: str, names: set[str]) -> None:
    """It needs a JVM in this process."""
    files, root = _hadoop(spark, folder)
    for status in files.listStatus(root) if files.exists(root) else []:
        if status.getPath().getName() not in names:
            files.delete(status.getPath(), False)


def is_remote(spark: SparkSession) -> bool:
    """A Spark Connect session has no JVM in this process. Its environment is Rulewright's own, and has boto3."""
    return ".connect." in type(spark).__module__


def _boto(location: str) -> tuple[Any, dict[str, str]]:
    bucket, _, key = location.removeprefix("s3://").partition("/")
    return importlib.import_module("boto3").client("s3"), {"Bucket": bucket, "Key": key}


def jvm_of(spark: SparkSession) -> Any:
    return spark._jvm


def _hadoop(spark: SparkSession, location: str) -> tuple[Any, Any]:
    path = jvm_of(spark).org.apache.hadoop.fs.Path(location)
    return path.getFileSystem(spark.sparkContext._jsc.hadoopConfiguration()), path
