"""The Parquet store: originals, tidy partitions and the catalog that lists them."""
