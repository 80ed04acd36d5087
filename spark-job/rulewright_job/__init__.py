"""Runs a compiled plan on Spark. It knows no rule format, and needs only PySpark and the standard library."""
