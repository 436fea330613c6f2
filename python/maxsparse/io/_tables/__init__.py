"""Text tables, as instruments and spreadsheets save them."""

from maxsparse.io._tables._read import read, read_channels, read_grid, read_taps
from maxsparse.io._tables._write import check, write

__all__ = ["check", "read", "read_channels", "read_grid", "read_taps", "write"]
