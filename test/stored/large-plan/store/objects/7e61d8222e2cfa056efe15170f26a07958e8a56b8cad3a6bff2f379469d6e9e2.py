from pyspark.sql.functions import udf

udfs_dict = {"shout": udf(lambda text: text.upper(), "string")}
