"""SEG-Y files, of revisions 0 to 2."""

from maxsparse.io._segy._fields import delays
from maxsparse.io._segy._read import read, stream
from maxsparse.io._segy._write import appending, can_append, check, write

__all__ = ["appending", "can_append", "check", "delays", "read", "stream", "write"]
