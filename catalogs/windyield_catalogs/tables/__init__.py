"""Delimited text and Excel tables as people save them: one reader and one writer for every use."""

from windyield_catalogs.tables.reader import Stated, read_table, read_tables
from windyield_catalogs.tables.table import Table, plain, squashed, stem
from windyield_catalogs.tables.writer import write_csv

__all__ = ["Stated", "Table", "plain", "read_table", "read_tables", "squashed", "stem", "write_csv"]
