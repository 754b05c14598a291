"""The DuckDB queries. README.md here shows how they build on each other."""
