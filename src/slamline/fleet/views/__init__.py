"""SQL views and macros. Every .sql file here is run on each new connection.

They also go into exported files, which DuckDB 1.1 must read, so write CASE and not `if()`.
Comment on each column that a view computes; the others take their source table's meaning.
"""
