CREATE OR REPLACE TEMP VIEW orders USING csv OPTIONS (path '{{ params.data }}/orders.csv', header true, inferSchema true);

INSERT OVERWRITE DIRECTORY '{{ params.data }}/out/clean/{{ ds }}' USING parquet
SELECT * FROM orders WHERE status <> 'cancelled';
