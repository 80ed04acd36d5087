"""Carries out `spark-submit job.py` in a JVM that is up already, which spares each small job the start of Java.

The job is the real one, in a Python process of its own, with a new SparkContext and the properties that it was given.
A JVM takes one job at a time, and another is started when all are busy.

    warm_spark.py submit ARGUMENTS...   in place of java ARGUMENTS...
    warm_spark.py host SLOT             what spark-submit runs in each JVM, to keep it up
"""

import fcntl
import hashlib
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

SUBMIT = "org.apache.spark.deploy.SparkSubmit"
GATEWAY_VARIABLES = ("PYSPARK_GATEWAY_PORT", "PYSPARK_GATEWAY_SECRET")
# These suit a JVM that lives for one job.
SHORT_LIVED_FLAGS = ("-XX:SharedArchiveFile", "-XX:DumpLoadedClassList", "-XX:TieredStopAtLevel")
LONG_LIVED_FLAGS = ["-XX:ReservedCodeCacheSize=512m", "-XX:MetaspaceSize=512m", "-XX:TieredStopAtLevel=1"]
# A JVM's environment is fixed, so each job's keys go in as the properties that the AWS SDKs also read.
AWS_PROPERTIES = {
    "aws.accessKeyId": "AWS_ACCESS_KEY_ID",
    "aws.secretKey": "AWS_SECRET_ACCESS_KEY",
    "aws.secretAccessKey": "AWS_SECRET_ACCESS_KEY",
}


def host(slot):
    partial = slot / "gateway.partial"
    partial.write_text(json.dumps({"pid": os.getpid(), **{name: os.environ[name] for name in GATEWAY_VARIABLES}}))
    partial.replace(slot / "gateway.json")
    owner = int((slot.parent / "owner").read_text())
    while slot.is_dir() and is_alive(owner):
        time.sleep(0.5)


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def submit(arguments):
    main_at = arguments.index(SUBMIT)
    flags = [flag for flag in arguments[:main_at] if not flag.startswith(SHORT_LIVED_FLAGS)]
    properties, script, script_arguments = parse(arguments[main_at + 1 :])
    kind = hashlib.sha256(json.dumps([flags, os.environ.get("PYTHONPATH")]).encode()).hexdigest()[:8]
    slot = take_slot(kind)
    gateway = gateway_of(slot) or start_host(slot, [os.environ["WARM_SPARK_JAVA"], *LONG_LIVED_FLAGS, *flags])
    os.environ.update({name: gateway[name] for name in GATEWAY_VARIABLES})

    from pyspark import SparkContext

    SparkContext._ensure_initialized()
    forget_last_job(SparkContext._jvm)
    keys = {name: os.environ[variable] for name, variable in AWS_PROPERTIES.items() if variable in os.environ}
    for name, value in {"spark.app.name": Path(script).name, **properties, **keys}.items():
        SparkContext._jvm.java.lang.System.setProperty(name, value)
    source = fetch(SparkContext._jvm, script)
    sys.argv = [script, *script_arguments]
    main = sys.modules["__main__"] = type(sys)("__main__")
    exec(compile(source, script, "exec"), vars(main))


def parse(arguments):
    properties = {}
    while arguments[0].startswith("--"):
        option, value, *arguments = arguments
        name, text = ("spark.master", value) if option == "--master" else value.split("=", 1)
        properties[name] = text
    return properties, arguments[0], arguments[1:]


def take_slot(kind):
    slots = (Path(os.environ["WARM_SPARK_POOL"], f"{kind}-{number}") for number in itertools.count())
    return next(slot for slot in slots if try_lock(slot))


def try_lock(slot):
    """The lock lasts as long as this process, however that ends."""
    slot.mkdir(exist_ok=True)
    lock = os.open(slot / "lock", os.O_CREAT | os.O_RDWR)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        return False
    return True


def gateway_of(slot):
    path = slot / "gateway.json"
    gateway = json.loads(path.read_text()) if path.exists() else None
    return gateway if gateway and is_alive(gateway["pid"]) else None


def start_host(slot, jvm_command):
    command = [*jvm_command, SUBMIT, "--master", "local[*]", __file__, "host", str(slot)]
    env = {name: value for name, value in os.environ.items() if name not in AWS_PROPERTIES.values()}
    with open(slot / "spark.log", "ab") as log:
        jvm = subprocess.Popen(
            command, cwd=slot, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
    while not gateway_of(slot):
        if jvm.poll() is not None:
            sys.exit(f"Java did not start:\n{(slot / 'spark.log').read_text()}")
        time.sleep(0.05)
    return gateway_of(slot)


def forget_last_job(jvm):
    """This is left to the next job, since the last may have been killed."""
    contexts = getattr(getattr(jvm.org.apache.spark, "SparkContext$"), "MODULE$")
    context = contexts.getActive()
    if context.isDefined():
        context.get().stop()
    jvm.org.apache.hadoop.fs.FileSystem.closeAll()
    for name in list(jvm.java.lang.System.getProperties().stringPropertyNames()):
        if name.startswith(("spark.", "aws.")):
            jvm.java.lang.System.clearProperty(name)


def fetch(jvm, script):
    """As spark-submit does it: through Hadoop, with the job's own properties."""
    settings = jvm.org.apache.spark.deploy.SparkHadoopUtil.get().newConfiguration(jvm.org.apache.spark.SparkConf())
    path = jvm.org.apache.hadoop.fs.Path(script)
    stream = path.getFileSystem(settings).open(path)
    try:
        return bytes(jvm.org.apache.commons.io.IOUtils.toByteArray(stream))
    finally:
        stream.close()


if __name__ == "__main__":
    if sys.argv[1] == "host":
        host(Path(sys.argv[2]))
    else:
        submit(sys.argv[2:])
