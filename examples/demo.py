"""A CPU table hands its additions and products to two other tables. Run by `make demo`."""

import time

import numpy as np

import crosstable as ct

ROWS = 2**18


def build_system() -> ct.System:
    cpu, add, mul = ct.Table("cpu"), ct.Table("add"), ct.Table("mul")
    is_add, is_mul, a, b, out = cpu.columns("is_add", "is_mul", "a", "b", "out")
    cpu.require(is_add + is_mul == 1, name="one operation a row")
    sums, products = add.columns("x", "y", "z"), mul.columns("x", "y", "z")
    add.require(add["x"] + add["y"] == add["z"], name="sum")
    mul.require(mul["x"] * mul["y"] == mul["z"], name="product")
    return ct.System(
        tables=[cpu, add, mul],
        arguments=[
            ct.CrossTableLookup("sums", cpu.view(a, b, out, where=is_add), add.view(*sums)),
            ct.CrossTableLookup("products", cpu.view(a, b, out, where=is_mul), mul.view(*products)),
        ],
    )


def build_data(rows: int) -> dict[str, dict[str, np.ndarray]]:
    random = np.random.default_rng(0)
    a, b = random.integers(0, 2**15, (2, rows))
    is_mul = random.permutation(rows) % 2 == 1
    out = np.where(is_mul, a * b, a + b)
    return {
        "cpu": {"is_add": ~is_mul, "is_mul": is_mul, "a": a, "b": b, "out": out},
        "add": {"x": a[~is_mul], "y": b[~is_mul], "z": out[~is_mul]},
        "mul": {"x": a[is_mul], "y": b[is_mul], "z": out[is_mul]},
    }


def main(rows: int = ROWS) -> None:
    system, data = build_system(), build_data(rows)
    print(system, end="\n\n")
    for label in ("first proof, with loading the kernels", "second proof"):
        start = time.perf_counter()
        proof = system.prove(data).to_bytes()
        print(f"{label}: {time.perf_counter() - start:.3f} s")
    start = time.perf_counter()
    statement = system.verify(ct.Proof.from_bytes(proof))
    print(f"verified in {time.perf_counter() - start:.3f} s: rows {statement.rows}")
    print(f"proof size {len(proof):,} bytes, security level {statement.bits} proven bits")

    row = rows // 3
    print(f"\nNow with 1 added to `out` in row {row} of `cpu`.")
    data["cpu"]["out"][row] += 1
    try:
        system.prove(data)
    except ct.UnsatisfiedError as error:
        print(f"prove refuses. {error}")
    try:
        system.verify(system.prove(data, check=False))
    except ct.VerificationError as error:
        print(f"verify rejects a proof that was made regardless: {error}")


if __name__ == "__main__":
    main()
