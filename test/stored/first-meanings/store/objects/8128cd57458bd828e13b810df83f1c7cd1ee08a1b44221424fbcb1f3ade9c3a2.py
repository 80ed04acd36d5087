from pyspark.sql.functions import udf

udfs_dict = {"offer_of": udf(lambda: {"amuont": 1}, "struct<amount:int>")}
