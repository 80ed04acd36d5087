"""Has other tools write random tables, and DuckDB compare them with what a run made of them.

random_tables.py write FOLDER SEED    prints the tables
random_tables.py compare              reads the tables with their results, and prints the differences
"""

import datetime as dt
import decimal
import json
import random
import sys
import uuid
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pyarrow.parquet as pq

ROWS = 40
WORDS = ["a", "Zoë", 'say "hi"', "x,y", "a;b", "line\nbreak", "back\\slash", " padded ", "😀", "=1+1", "it's", "#c"]
PLACES = ["Zürich", "São Paulo", "a/b", "50%", "x=y", "a+b", "東京", "Bern"]


def moment(first=1970, last=2100, step=1):
    start = dt.datetime(random.randint(first, last), 1, 1)
    return start + dt.timedelta(seconds=random.randrange(365 * 86400), microseconds=random.randrange(0, 10**6, step))


def whole(low, high):
    return lambda: random.choice([low, high, 0, random.randint(low, high)])


def exact(digits, places):
    return lambda: decimal.Decimal(f"{random.choice([0, 1, random.randrange(1 - 10**digits, 10**digits)])}e-{places}")


def fraction():
    return random.choice([0.1, -19.9, 1e-7, 12345678.9, random.random(), random.uniform(-1e6, 1e6)])


def word():
    return random.choice(WORDS) + random.choice(WORDS)


def some(make):
    return lambda: [None if random.random() < 0.2 else make() for _ in range(random.randrange(3))]


# Each kind's Arrow type, and a way to make a value.
IN_SHEETS = {
    "count": (pa.int64(), whole(-(10**12), 10**12)),
    "price": (pa.float64(), lambda: random.randrange(-(10**8), 10**8) / 100 + 0.25),
    "flag": (pa.bool_(), lambda: random.random() < 0.5),
    "text": (pa.string(), word),
    "code": (pa.string(), lambda: random.choice(["007", "12E3", "4471"])),
    "day": (pa.date32(), lambda: moment().date()),
    "second": (pa.timestamp("s"), lambda: moment(step=10**6)),
}
IN_TEXT = {
    **IN_SHEETS,
    "double": (pa.float64(), fraction),
    "long": (pa.int64(), whole(1 - 10**18, 10**18 - 1)),
    "micros": (pa.timestamp("us"), moment),
    "instant": (pa.timestamp("us", "UTC"), moment),
}
IN_FRAMES = {
    **IN_TEXT,
    **{
        f"int{bits}": (getattr(pa, f"int{bits}")(), whole(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1))
        for bits in (8, 32, 64)
    },
    **{f"uint{bits}": (getattr(pa, f"uint{bits}")(), whole(0, 2**bits - 1)) for bits in (8, 16, 32, 64)},
    "float": (pa.float32(), fraction),
    "special": (pa.float64(), lambda: float(random.choice(["nan", "inf", "-inf", "1e300", "5e-324"]))),
    "money": (pa.decimal128(10, 2), exact(10, 2)),
    "wide": (pa.decimal128(38, 18), exact(38, 18)),
    "old day": (pa.date32(), lambda: moment(1, 1900).date()),
    "old instant": (pa.timestamp("us", "UTC"), lambda: moment(1000, 1900)),
    "millis": (pa.timestamp("ms"), lambda: moment(step=1000)),
    "nanos": (pa.timestamp("ns"), lambda: moment(1700, 2200)),
    "zoned nanos": (pa.timestamp("ns", "Asia/Tokyo"), lambda: moment(1700, 2200)),
    "clock": (pa.time64("us"), lambda: moment().time()),
    "bytes": (pa.binary(), lambda: random.randbytes(1 + random.randrange(4))),
    "list": (pa.list_(pa.int32()), some(whole(-9, 9))),
    "moments": (pa.list_(pa.timestamp("ns")), some(moment)),
    "struct": (
        pa.struct({"a b": pa.string(), "n": pa.decimal128(20, 10)}),
        lambda: {"a b": word(), "n": exact(20, 10)()},
    ),
}
IN_PARQUET = {
    **IN_FRAMES,
    "uuid": (pa.uuid(), lambda: uuid.UUID(int=random.getrandbits(128)).bytes),
    "half": (pa.float16(), lambda: random.choice([0.1, -2.5, 6e-8, 65504.0, float("inf")])),
    "clock millis": (pa.time32("ms"), lambda: moment(step=1000).time()),
    "clock nanos": (pa.time64("ns"), lambda: moment().time()),
    "nothing": (pa.null(), lambda: None),
    "category": (pa.dictionary(pa.int8(), pa.string()), word),
    "fixed": (pa.binary(3), lambda: random.randbytes(3)),
    "map": (pa.map_(pa.string(), pa.timestamp("ns")), lambda: [(key, moment()) for key in random.sample(WORDS, 2)]),
}


def table_of(kinds):
    def column(kind, make):
        return pa.array([None if random.random() < 0.15 else make() for _ in range(ROWS)], kind)

    names = random.sample(sorted(kinds), len(kinds))
    places = pa.array([random.choice(PLACES) for _ in range(ROWS)])
    return pa.table({"id": range(ROWS), "place": places, **{name: column(*kinds[name]) for name in names}})


def frame_of(table):
    return table.to_pandas(types_mapper=pd.ArrowDtype)


def with_duckdb(table, path, options, extra=""):
    database = duckdb.connect()
    database.sql("SET TimeZone = 'UTC'")
    database.register("given", table)
    database.sql(f"COPY (SELECT * {extra} FROM given) TO '{path}' ({options})")


def with_openpyxl(table, path):
    book = openpyxl.Workbook()
    for row in [table.column_names, *(list(row.values()) for row in table.to_pylist())]:
        book.active.append(row)
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)


def in_pyarrow(codec):
    def write(table, path):
        version = random.choice(["1.0", "2.0"])
        pq.write_table(
            table, path, compression=codec, data_page_version=version, row_group_size=25, write_page_index=True
        )

    return write


DUCKDB_TYPES = ", uuid() AS ticket, to_days(id::INT) + to_months(2) + to_milliseconds(1500) AS stay"
# Each writer's file, the kinds that it can write, and how.
WRITERS = {
    **{f"pyarrow-{codec}.parquet": (IN_PARQUET, in_pyarrow(codec)) for codec in ("zstd", "brotli", "lz4")},
    "pyarrow-split.parquet": (
        IN_PARQUET,
        lambda table, path: pq.write_table(
            table, path, use_dictionary=False, use_byte_stream_split=["double", "float"]
        ),
    ),
    "pyarrow-partitioned": (IN_FRAMES, lambda table, path: pq.write_to_dataset(table, path, ["place"])),
    "pandas.parquet": (IN_FRAMES, lambda table, path: frame_of(table).to_parquet(path, compression="gzip")),
    "polars.parquet": (IN_FRAMES, lambda table, path: pl.from_arrow(table).write_parquet(path, compression="brotli")),
    "polars-partitioned": (
        IN_FRAMES,
        lambda table, path: pl.from_arrow(table).write_parquet(path, partition_by="place"),
    ),
    "duckdb.parquet": (IN_FRAMES, lambda table, path: with_duckdb(table, path, "FORMAT parquet", DUCKDB_TYPES)),
    "duckdb-v2.parquet": (
        IN_FRAMES,
        lambda table, path: with_duckdb(table, path, "FORMAT parquet, PARQUET_VERSION v2", DUCKDB_TYPES),
    ),
    "duckdb-partitioned": (IN_TEXT, lambda table, path: with_duckdb(table, path, "FORMAT csv, PARTITION_BY (place)")),
    "pyarrow.csv": (IN_TEXT, pyarrow.csv.write_csv),
    "pandas.csv": (IN_TEXT, lambda table, path: frame_of(table).to_csv(path, index=False)),
    "polars.csv": (IN_TEXT, lambda table, path: pl.from_arrow(table).write_csv(path)),
    "polars.jsonl": (IN_TEXT, lambda table, path: pl.from_arrow(table).write_ndjson(path)),
    "duckdb.json": (IN_TEXT, lambda table, path: with_duckdb(table, path, "FORMAT json, ARRAY true")),
    "openpyxl.xlsx": (IN_SHEETS, with_openpyxl),
}


def write(folder, seed):
    random.seed(seed)
    tables = []
    for name, (kinds, writer) in WRITERS.items():
        table, path = table_of(kinds), f"{folder}/{name}"
        writer(table, path)
        pq.write_table(table, f"{path}.meant")
        tables.append({"name": name, "input": path, "meant": path if name.endswith(".parquet") else f"{path}.meant"})
    return tables


def difference(database, column, kind, form):
    meant, found = f'meant."{column}"', f'found."{column}"'
    if kind == "BLOB" and form != "parquet":
        found = f"unhex({found})" if form == "csv" else f"from_base64({found})"
    if kind.startswith(("STRUCT", "MAP")) or kind.endswith("]"):
        found = found if form == "parquet" else f"{found}::JSON"
    if kind == "INTERVAL":
        found = rf"regexp_replace({found}, 'P(\d+)M(\d+)DT(.*)S', '\1 months \2 days \3 seconds')"
    kind = kind.replace("TIMESTAMP_NS", "TIMESTAMP").replace("TIME_NS", "TIME").replace('"NULL"', "VARCHAR")
    test = f"{meant}::{kind} IS DISTINCT FROM {found}::{kind}"
    joined = "meant FULL JOIN found ON meant.id = found.id::BIGINT"
    try:
        return database.sql(f"SELECT {meant}::VARCHAR, {found}::VARCHAR FROM {joined} WHERE {test} LIMIT 1").fetchall()
    except duckdb.Error as error:
        return str(error)


def quote_fractions(folder, path):
    """DuckDB reads a JSON fraction by way of a double, which would lose the digits that are to be compared."""
    lines = (line for file in Path(folder).glob("*.json") for line in file.read_text().split("\n") if line)
    Path(path).write_text("".join(json.dumps(json.loads(line, parse_float=str)) + "\n" for line in lines))


def compare(table):
    database = duckdb.connect()
    database.sql("SET TimeZone = 'UTC'")
    meant = database.read_parquet(table["meant"])
    meant.create_view("meant")
    files, form = f"{table['output']}/*", table["format"]
    quoted = f"{table['input']}.quoted"
    if form == "jsonl":
        quote_fractions(table["output"], quoted)
    as_text = "{" + ", ".join(f"'{name}': 'VARCHAR'" for name in meant.columns) + "}"
    source = {
        "parquet": f"read_parquet('{files}.parquet', hive_partitioning = false)",
        "csv": f"read_csv('{files}.csv', all_varchar = true, header = true, quote = '\"', escape = '\"')",
        "jsonl": f"read_json('{quoted}', format = 'newline_delimited', columns = {as_text})",
    }[form]
    database.sql(f"CREATE VIEW found AS FROM {source}")
    found = {name: difference(database, name, str(kind), form) for name, kind in zip(meant.columns, meant.types)}
    rows = database.sql("SELECT count(*) FROM found").fetchall()[0][0]
    return {"rows": rows, "differences": {name: pair for name, pair in found.items() if pair}}


if sys.argv[1] == "write":
    json.dump(write(Path(sys.argv[2]), int(sys.argv[3])), sys.stdout)
else:
    json.dump([compare(table) for table in json.load(sys.stdin)], sys.stdout)
