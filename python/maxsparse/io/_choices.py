"""What a user may say about a file that does not say it itself."""

import math
from dataclasses import dataclass

from maxsparse import _checks


@dataclass(frozen=True)
class Choices:
    """`io.read` describes the fields."""

    columns: tuple[str | int, ...] = ()
    variable: str | None = None
    dt: float | None = None
    axis: int | None = None
    lines: tuple[int, int | None] | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        # Beyond these, the times of the samples or their rate would overflow.
        if self.dt is not None and not 1e-200 <= _checks.positive("--dt", self.dt) <= 1e200:
            raise ValueError(f"--dt must be from 1e-200 to 1e200, got {self.dt}")
        if self.axis is not None:
            _checks.integer("--axis", self.axis)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be . or , got {self.decimal!r}")
        if self.lines is not None and not 1 <= self.lines[0] <= (self.lines[1] or math.inf):
            raise ValueError(f"--lines must count from 1 and upwards, got {self.lines}")

    def refuse(self, *options: str) -> None:
        """Raises if one of these was given."""
        for option in options:
            if getattr(self, option) not in (None, (), ""):
                flag = "column" if option == "columns" else option
                raise ValueError(f"--{flag} does not apply to this format")

    def refuse_rows(self) -> None:
        """For a layout in which time runs down the columns."""
        if self.axis not in (0, -2):
            self.refuse("axis")
