"""Field arithmetic for those who write traces. NumPy's own would wrap round 2^64 in silence."""

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from crosstable.errors import DataError
from crosstable.protocol import fields
from crosstable.protocol.config import Config
from crosstable.support.arrays import Array
from crosstable.support.forking import importing
from crosstable.support.shell import Shell, inner
from crosstable.support.text import brief


class Field(Shell[fields.Field]):
    """The prime field "goldilocks" or "koalabear"."""

    def __init__(self, name: str = "goldilocks") -> None:
        self._inner = fields.FIELDS[Config(name).field]

    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def p(self) -> int:
        return self._inner.p

    def array(self, values: Any) -> "FieldArray":
        """A copy of integers strictly between -p and p, with `+ - * / **` modulo p."""
        return FieldArray(self, _residues(self, values).copy())

    def __eq__(self, other: object) -> bool:
        return self.name == other.name if isinstance(other, Field) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self.name,)

    def __repr__(self) -> str:
        return f"Field({self.name!r})"


class FieldArray(Shell[Array]):
    """Indexes and broadcasts as a NumPy array does. `np.asarray` gives its integers as `uint64`."""

    __array_ufunc__ = None  # Makes a NumPy array on the left defer to the methods below.
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, field: Field, residues: Array) -> None:
        self.field, self._inner = field, residues

    def __add__(self, other: Any) -> "FieldArray":
        return self._apply("ADD", self, other)

    def __sub__(self, other: Any) -> "FieldArray":
        return self._apply("SUB", self, other)

    def __rsub__(self, other: Any) -> "FieldArray":
        return self._apply("SUB", other, self)

    def __mul__(self, other: Any) -> "FieldArray":
        return self._apply("MUL", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "FieldArray":
        return 0 - self

    def __truediv__(self, other: Any) -> "FieldArray":
        return self * self._inverted(other)

    def __rtruediv__(self, other: Any) -> "FieldArray":
        return self._apply("MUL", self._inverted(self), other)

    def __pow__(self, exponent: int) -> "FieldArray":
        try:
            power = operator.index(exponent)
        except TypeError:
            raise DataError(f"an exponent must be an integer, not {brief(exponent)}") from None
        base = self._inverted(self) if power < 0 else self
        return self._apply("POWER", base, power=power and (abs(power) - 1) % (self.field.p - 1) + 1)

    def __eq__(self, other: object) -> Any:
        return self._inner == _residues(self.field, other)

    def __ne__(self, other: object) -> Any:
        return self._inner != _residues(self.field, other)

    def __getitem__(self, index: Any) -> "FieldArray":
        """One element is an array of no dimensions, so that its arithmetic stays modular."""
        return FieldArray(self.field, np.asarray(self._inner[index]))

    def __setitem__(self, index: Any, values: Any) -> None:
        self._inner[index] = _residues(self.field, values)

    def __len__(self) -> int:
        return len(self._inner)

    def __iter__(self) -> Iterator["FieldArray"]:
        return (self[index] for index in range(len(self)))

    def __index__(self) -> int:
        return operator.index(self._inner)

    def __bool__(self) -> bool:
        return bool(self._inner)

    def __array__(self, dtype: Any = None, copy: object = None) -> Array:
        return self._inner.astype(dtype or np.uint64)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._inner.shape

    @property
    def ndim(self) -> int:
        return self._inner.ndim

    def tolist(self) -> Any:
        return self._inner.tolist()

    def __repr__(self) -> str:
        return f"{self.field!r}.array({np.array2string(self._inner, separator=', ')})"

    def _inverted(self, values: Any) -> "FieldArray":
        residues = _residues(self.field, values)
        for row in np.flatnonzero(residues == 0)[:1]:
            raise DataError(f"a division by zero, in row {row}")
        return self._apply("INVERT", FieldArray(self.field, residues))

    def _apply(self, name: str, *operands: Any, power: int = 0) -> "FieldArray":
        with importing:
            from crosstable.kernels.elementwise import Operation, elementwise

        arrays = [_residues(self.field, operand) for operand in operands]
        try:
            result = elementwise(inner(self.field), Operation[name], *arrays, power=power)
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise DataError(f"arrays of the shapes {shapes} do not fit together") from None
        return FieldArray(self.field, result)


def _residues(field: Field, values: Any) -> Array:
    if isinstance(values, FieldArray):
        if values.field != field:
            raise DataError(f"an array over {values.field.name} is no array over {field.name}")
        return inner(values)
    with importing:
        from crosstable.readers.plain_cells import residues

    array = np.asanyarray(values, None if hasattr(values, "__array__") else object)
    flat = array.ravel().tolist() if array.dtype == object else array.ravel()
    return residues(flat, inner(field), "an array of the field").reshape(array.shape)
