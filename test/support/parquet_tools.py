"""Has other tools write Parquet for the kernel to copy from, and judge the Parquet that it wrote.

parquet_tools.py write FOLDER SEED    prints the files
parquet_tools.py judge                reads inputs with their results, and prints what it finds of each
"""

import datetime as dt
import decimal
import json
import random
import sys
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 45_000


def table():
    def column(kind, make):
        return pa.array([None if random.random() < 0.1 else make(at) for at in range(ROWS)], kind)

    def wide(_):
        return decimal.Decimal(f"{random.randrange(-(10**30), 10**30)}e-8")

    def words(_):
        return random.choices(["a", "é", "", None], k=random.randrange(4))

    return pa.table(
        {
            "id": range(ROWS),
            "price": column(pa.float64(), lambda _: random.randrange(-9999, 9999) / 4),
            "few": column(pa.string(), lambda at: "ünï" * (at // 9000)),
            # Its dictionary pays at first, and then overflows.
            "growing": column(pa.string(), lambda at: f"{at % 7 if at < 21_000 else random.random()}".ljust(90, "z")),
            "flag": column(pa.bool_(), lambda at: at % 3 == 0),
            "small": column(pa.int8(), lambda _: random.randrange(-128, 128)),
            "single": column(pa.float32(), lambda _: random.uniform(-9, 9)),
            "money": column(pa.decimal128(8, 2), lambda _: decimal.Decimal(random.randrange(-9999, 9999)) / 100),
            "wide": column(pa.decimal128(38, 8), wide),
            "day": column(pa.date32(), lambda at: dt.date(1500, 1, 1) + dt.timedelta(at * 5)),
            "bytes": column(pa.binary(), lambda _: random.randbytes(random.randrange(12))),
            "words": column(pa.list_(pa.string()), words),
            "deep": column(
                pa.list_(pa.struct({"w": pa.list_(pa.string())})), lambda at: [{"w": words(at)}, None][: at % 3]
            ),
            "map": column(pa.map_(pa.string(), pa.int32()), lambda at: [("k", None), ("l", at)][: at % 3]),
            "none": pa.array([None] * ROWS, pa.int32()),
        }
    )


def write(folder, seed):
    random.seed(seed)
    given = table()
    indexed = {"write_page_index": True, "write_page_checksum": True, "row_group_size": 15_000}
    pq.write_table(given, f"{folder}/pyarrow.parquet", **indexed)
    pq.write_table(given, f"{folder}/pyarrow-v2.parquet", data_page_version="2.0", **indexed)
    pq.write_table(given, f"{folder}/zstd.parquet", compression="zstd")
    pl.from_arrow(given.drop(["map"])).write_parquet(f"{folder}/polars.parquet", compression="snappy")
    duckdb.sql(f"COPY (FROM given) TO '{folder}/duckdb.parquet' (FORMAT parquet, ROW_GROUP_SIZE 20000)")
    return sorted(path.name for path in Path(folder).glob("*.parquet"))


def wrong_statistics(path):
    """The flat columns whose least value, greatest value or count of nulls is not as its row group says."""
    file = pq.ParquetFile(path)
    wrong = set()
    for at in range(file.num_row_groups):
        group, values = file.metadata.row_group(at), file.read_row_group(at)
        for chunk in map(group.column, range(group.num_columns)):
            name, said = chunk.path_in_schema, chunk.statistics
            if "." in name:
                continue
            present = values[name].drop_null().to_pylist()
            is_bounded = not present or (said.has_min_max and said.min <= min(present) and max(present) <= said.max)
            if not is_bounded or said.null_count != values[name].null_count:
                wrong.add(name)
    return sorted(wrong)


def judge(run):
    files = sorted(map(str, Path(run["output"]).glob("*.parquet")))
    meant = f"SELECT * REPLACE (price * 2 AS price) FROM '{run['input']}' WHERE {run.get('kept', 'true')}"
    by_pyarrow = pa.concat_tables(  # noqa: F841
        (pq.read_table(file, page_checksum_verification=True) for file in files), promote_options="default"
    )
    differing = {}
    for reader, rows in {
        "duckdb": f"read_parquet({files}, hive_partitioning = false)",
        "pyarrow": "by_pyarrow",
    }.items():
        found = f"SELECT * EXCLUDE (_history) FROM {rows}"
        both = f"(({meant}) EXCEPT ALL ({found})) UNION ALL (({found}) EXCEPT ALL ({meant}))"
        differing[reader] = duckdb.sql(f"SELECT count(*) FROM ({both})").fetchall()[0][0]
    groups = [pq.ParquetFile(file).metadata.row_group(0) for file in files]
    return {
        "differing": differing,
        "wrongStatistics": [name for file in files for name in wrong_statistics(file)],
        "isIndexed": all(group.column(0).has_column_index and group.column(0).has_offset_index for group in groups),
    }


if sys.argv[1] == "write":
    json.dump(write(sys.argv[2], int(sys.argv[3])), sys.stdout)
else:
    json.dump([judge(run) for run in json.load(sys.stdin)], sys.stdout)
