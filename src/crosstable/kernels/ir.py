"""Runs an ordinary-looking function over symbolic values, and records it as LLVM IR.

Python's own loops and branches are unrolled. `loop` and `when` are those of the compiled
code. All integers are unsigned and wrap round.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar


class _Function:
    def __init__(self) -> None:
        self.entry: list[str] = []
        self.body: list[str] = []
        self.declarations: set[str] = set()
        self.count = 0

    def name(self) -> str:
        self.count += 1
        return f"v{self.count}"


_current: ContextVar[_Function] = ContextVar("recorded function")


def _do(instruction: str) -> None:
    _current.get().body.append(instruction)


def _assign(instruction: str) -> str:
    name = "%" + _current.get().name()
    _do(f"{name} = {instruction}")
    return name


def _type(bits: int, lanes: int) -> str:
    return f"i{bits}" if lanes == 1 else f"<{lanes} x i{bits}>"


def _binary(instruction: str, *, swap: bool = False) -> Callable[["Value", "Operand"], "Value"]:
    def apply(self: "Value", other: "Operand") -> "Value":
        left, right = (self.like(other), self) if swap else (self, self.like(other))
        bits = 1 if instruction.startswith("icmp") else self.bits
        return Value(_assign(f"{instruction} {left}, {right.name}"), bits, self.lanes)

    return apply


class Value:
    """An integer, or a vector of them."""

    def __init__(self, name: str, bits: int = 64, lanes: int = 1) -> None:
        self.name, self.bits, self.lanes = name, bits, lanes
        self.type = _type(bits, lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("a symbolic value is not known yet; use `when` or `select`")

    def like(self, other: "Operand") -> "Value":
        return other if isinstance(other, Value) else constant(other, self.bits, self.lanes)

    __add__ = __radd__ = _binary("add")
    __sub__ = _binary("sub")
    __rsub__ = _binary("sub", swap=True)
    __mul__ = __rmul__ = _binary("mul")
    __and__ = _binary("and")
    __or__ = _binary("or")
    __xor__ = _binary("xor")
    __lshift__ = _binary("shl")
    __rlshift__ = _binary("shl", swap=True)
    __rshift__ = _binary("lshr")
    __rrshift__ = _binary("lshr", swap=True)
    __lt__ = _binary("icmp ult")
    __ge__ = _binary("icmp uge")
    equals = _binary("icmp eq")
    differs = _binary("icmp ne")
    signed_below = _binary("icmp slt")

    def resize(self, bits: int, *, signed: bool = False) -> "Value":
        """Each lane, truncated or extended."""
        if bits == self.bits:
            return self
        cast = "trunc" if bits < self.bits else "sext" if signed else "zext"
        return Value(_assign(f"{cast} {self} to {_type(bits, self.lanes)}"), bits, self.lanes)

    def regroup(self, bits: int) -> "Value":
        """The same bits, read as lanes of another width."""
        lanes = self.bits * self.lanes // bits
        return Value(_assign(f"bitcast {self} to {_type(bits, lanes)}"), bits, lanes)

    def splat(self, lanes: int) -> "Value":
        first = _assign(f"insertelement {_type(self.bits, lanes)} poison, {self}, i32 0")
        vector = Value(first, self.bits, lanes)
        return shuffle(vector, vector, [0] * lanes)

    def lane(self, index: int) -> "Value":
        return Value(_assign(f"extractelement {self}, i32 {index}"), self.bits)

    def any(self) -> "Value":
        """Whether a comparison holds in some lane."""
        return self.regroup(self.lanes).differs(0)

    def minimum(self, other: "Operand") -> "Value":
        return self._intrinsic("umin", self.like(other))

    def rotate_right(self, bits: int) -> "Value":
        return self._intrinsic("fshr", self, self.like(bits))

    def reverse_bits(self) -> "Value":
        return self._intrinsic("bitreverse")

    def _intrinsic(self, name: str, *others: "Value") -> "Value":
        suffix = f"i{self.bits}" if self.lanes == 1 else f"v{self.lanes}i{self.bits}"
        function = f"{self.type} @llvm.{name}.{suffix}"
        operands = [self, *others]
        _current.get().declarations.add(f"{function}({', '.join(o.type for o in operands)})")
        call = _assign(f"call {function}({', '.join(map(str, operands))})")
        return Value(call, self.bits, self.lanes)


Operand = Value | int


def constant(value: int, bits: int = 64, lanes: int = 1) -> Value:
    value %= 1 << bits
    return Value(str(value) if lanes == 1 else f"splat (i{bits} {value})", bits, lanes)


def vector(values: Sequence[int], bits: int) -> Value:
    return Value("<" + ", ".join(f"i{bits} {value}" for value in values) + ">", bits, len(values))


def opaque(value: Value) -> Value:
    """A constant that LLVM cannot see, and so cannot replace by a slower sequence of shifts."""
    function = _current.get()
    name = f"%opaque.{''.join(filter(str.isalnum, str(value)))}"
    lines = [
        f"{name}.slot = alloca {value.type}",
        f"store volatile {value}, ptr {name}.slot",
        f"{name} = load volatile {value.type}, ptr {name}.slot",
    ]
    if lines[0] not in function.entry:
        function.entry += lines
    return Value(name, value.bits, value.lanes)


def fenced(value: Value) -> Value:
    """The same vector of 64-bit lanes, but LLVM does not look behind it for bits to leave out."""
    floats = f"<{value.lanes} x double>"
    function = f"{floats} @llvm.arithmetic.fence.v{value.lanes}f64"
    _current.get().declarations.add(f"{function}({floats})")
    fence = _assign(f"call {function}({floats} {_assign(f'bitcast {value} to {floats}')})")
    return Value(_assign(f"bitcast {floats} {fence} to {value.type}"), value.bits, value.lanes)


def select(condition: Value, yes: Value, no: Operand) -> Value:
    return Value(_assign(f"select {condition}, {yes}, {yes.like(no)}"), yes.bits, yes.lanes)


def shuffle(first: Value, second: Value, picks: Sequence[int]) -> Value:
    """Lanes picked from the two vectors laid end to end."""
    name = _assign(f"shufflevector {first}, {second}, {vector(picks, 32)}")
    return Value(name, first.bits, len(picks))


def transpose(rows: Sequence[Value]) -> list[Value]:
    """The columns of a square of vectors."""
    size, result = len(rows), list(rows)
    for side in (1 << level for level in range(size.bit_length() - 1)):
        # Each square of twice this side swaps its two blocks off the diagonal.
        upper = [lane - side + size if lane & side else lane for lane in range(size)]
        for row in (row for row in range(size) if not row & side):
            pair = result[row], result[row + side]
            result[row] = shuffle(*pair, upper)
            result[row + side] = shuffle(*pair, [pick + side for pick in upper])
    return result


class Pointer:
    """An address of integers of one width. Offsets count those integers."""

    def __init__(self, name: str, bits: int) -> None:
        self.name, self.bits = name, bits

    def __add__(self, offset: Operand) -> "Pointer":
        index = offset if isinstance(offset, Value) else constant(offset)
        step = f"getelementptr i{self.bits}, ptr {self.name}, {index.resize(64)}"
        return Pointer(_assign(step), self.bits)

    def __getitem__(self, index: Operand) -> Value:
        return self.load(index, 1)

    def __setitem__(self, index: Operand, value: Operand) -> None:
        stored = value if isinstance(value, Value) else constant(value, self.bits)
        _do(f"store {stored}, ptr {(self + index).name}, align 1")

    def load(self, index: Operand, lanes: int) -> Value:
        load = f"load {_type(self.bits, lanes)}, ptr {(self + index).name}, align 1"
        return Value(_assign(load), self.bits, lanes)

    def cast(self, bits: int) -> "Pointer":
        return Pointer(self.name, bits)

    def follow(self, index: Operand, bits: int) -> "Pointer":
        """The address that is stored at `index` of a table of addresses."""
        return Pointer(_assign(f"load ptr, ptr {(self + index).name}"), bits)

    def point(self, index: Operand, target: "Pointer") -> None:
        _do(f"store ptr {target.name}, ptr {(self + index).name}")

    def unless(self, condition: Value, other: "Pointer") -> "Pointer":
        return Pointer(_assign(f"select {condition}, ptr {other.name}, ptr {self.name}"), self.bits)

    def prefetch(self, index: Operand) -> None:
        """A hint to fetch into the second-level cache. Any address is safe."""
        _current.get().declarations.add("void @llvm.prefetch.p0(ptr, i32, i32, i32)")
        _do(f"call void @llvm.prefetch.p0(ptr {(self + index).name}, i32 0, i32 2, i32 1)")


class Variables:
    """Values that a `loop` or a `when` may replace. They live in registers."""

    def __init__(self, *initial: Value) -> None:
        function = _current.get()
        self._slots = [("%" + function.name(), value) for value in initial]
        function.entry += [f"{slot} = alloca {value.type}" for slot, value in self._slots]
        self.set(*initial)

    def get(self) -> list[Value]:
        return [
            Value(_assign(f"load {value.type}, ptr {slot}"), value.bits, value.lanes)
            for slot, value in self._slots
        ]

    def set(self, *values: Value) -> None:
        for (slot, _), value in zip(self._slots, values, strict=True):
            _do(f"store {value}, ptr {slot}")


class Variable(Variables):
    """A single one."""

    @property
    def value(self) -> Value:
        return self.get()[0]

    @value.setter
    def value(self, value: Value) -> None:
        self.set(value)


@contextmanager
def when(condition: Value) -> Iterator[None]:
    inside, after = _current.get().name(), _current.get().name()
    _do(f"br {condition}, label %{inside}, label %{after}\n{inside}:")
    yield
    _do(f"br label %{after}\n{after}:")


def cases(selector: Value, count: int) -> Iterator[int]:
    """`for case in cases(...)` records its body for each case; one of them runs."""
    function = _current.get()
    labels, after = [function.name() for _ in range(count)], function.name()
    table = " ".join(f"{selector.type} {case}, label %{label}" for case, label in enumerate(labels))
    _do(f"switch {selector}, label %{after} [{table}]")
    for case, label in enumerate(labels):
        _do(f"{label}:")
        yield case
        _do(f"br label %{after}")
    _do(f"{after}:")


def repeat(condition: Callable[[], Value]) -> Iterator[None]:
    """`for _ in repeat(condition)` is the compiled code's `while`."""
    head, inside, after = (_current.get().name() for _ in range(3))
    _do(f"br label %{head}\n{head}:")
    _do(f"br {condition()}, label %{inside}, label %{after}\n{inside}:")
    yield
    _do(f"br label %{head}\n{after}:")


def loop(stop: Operand, *, start: Operand = 0, step: Operand = 1) -> Iterator[Value]:
    """`for index in loop(...)` is the compiled code's `range`."""
    counter = Variable(start if isinstance(start, Value) else constant(start))
    for _ in repeat(lambda: counter.value < stop):
        index = counter.value
        yield index
        counter.value = index + step


def record(name: str, body: Callable[..., Value | None], pointees: Sequence[int | None]) -> str:
    """The IR of a function with a pointer for each width in `pointees`, and an i64 for None."""
    function = _Function()
    arguments = [
        Value(f"%a{index}") if bits is None else Pointer(f"%a{index}", bits)
        for index, bits in enumerate(pointees)
    ]
    token = _current.set(function)
    try:
        result = body(*arguments)
        _do(f"ret {constant(0) if result is None else result.resize(64)}")
    finally:
        _current.reset(token)
    signature = ", ".join(str(a) if isinstance(a, Value) else f"ptr {a.name}" for a in arguments)
    attributes = 'nounwind "min-legal-vector-width"="512" "no-builtins" "no-stack-arg-probe"'
    return "\n".join(
        [
            *(f"declare {declaration}" for declaration in sorted(function.declarations)),
            f"define i64 @{name}({signature}) {attributes} {{",
            *function.entry,
            *function.body,
            "}",
        ]
    )
