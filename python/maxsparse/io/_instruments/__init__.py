"""Tables, workbooks and the exports of laboratory instruments, each told by its content."""

from maxsparse.io._instruments._read import is_binary, read, read_channels, read_grid, read_taps

__all__ = ["is_binary", "read", "read_channels", "read_grid", "read_taps"]
