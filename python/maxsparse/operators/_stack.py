"""Operators side by side."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from maxsparse._bridge._build import core
from maxsparse.operators._base import Operator, as_operator


class Stack(Operator):
    def __init__(self, parts: Iterable[Any]) -> None:
        self.parts = tuple(as_operator(part, "each operator") for part in parts)
        if len({part.shape[0] for part in self.parts}) != 1:
            shapes = [part.shape for part in self.parts]
            raise ValueError(
                f"hstack needs one or more operators with equally many rows, got {shapes}"
            )
        output_shape = max((part.output_shape for part in self.parts), key=len)
        dtype = np.result_type(*(part.dtype for part in self.parts))
        super().__init__(output_shape, (sum(part.shape[1] for part in self.parts),), dtype)

    @property
    def _makes_real_signals(self) -> bool:
        return all(part._makes_real_signals for part in self.parts)

    def _build(self) -> Any:
        stack = core.hstack([part._native(not self._makes_real_signals) for part in self.parts])
        return stack if self._makes_real_signals else core.unfolded(stack)

    def _parts(self) -> tuple[Operator, ...]:
        return self.parts

    def __reduce__(self) -> tuple[Any, ...]:
        return hstack, (self.parts,)


def hstack(operators: Iterable[Any]) -> Operator:
    """Puts operators side by side, as `[A₁ A₂ …]`, for a signal that is a sum of parts.

    Forward: `Σ Aᵢ·xᵢ`. Adjoint: each `Aᵢᴴ·y`, one after another.

    Args:
        operators: One or more operators or matrices with equally many rows.

    Returns:
        An `Operator` whose input is one vector, with the inputs of the parts in order.

    Examples:
        >>> from maxsparse import operators as op
        >>> A = op.hstack([op.Identity(2), [[10], [20]]])
        >>> A.shape, (A @ [1, 2, 1]).tolist()
        ((2, 3), [11.0, 22.0])
    """
    if not isinstance(operators, Iterable):
        raise TypeError(f"operators must be a list of operators, got {operators!r}")
    return Stack(operators)
