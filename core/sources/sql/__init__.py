"""Reads the result of a query as a table's raw rows. The drivers are imported only when a source needs them."""
