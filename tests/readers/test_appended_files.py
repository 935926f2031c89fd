"""Files that were written to twice."""

import io

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import ipc, parquet
from reading_files import doubted, follow, read, refusal, written

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"memo": "text", "n": "int"}


def stored(ending, numbers):
    file = io.BytesIO()
    table = pa.table({"n": numbers})
    if ending == "parquet":
        parquet.write_table(table, file)
    elif ending == "npy":
        np.save(file, np.array(numbers).reshape(-1, 1))
    elif ending == "npz":
        np.savez(file, n=numbers)
    elif ending == "xlsx":
        book = openpyxl.Workbook()
        for value in ["n", *numbers]:
            book.active.append([value])
        book.save(file)
    else:
        with (ipc.new_file if ending == "arrow" else ipc.new_stream)(file, table.schema) as writer:
            writer.write(table)
    return file.getvalue()


@pytest.mark.parametrize("ending", ["parquet", "npy", "npz", "xlsx", "arrow", "arrows"])
@pytest.mark.parametrize("more", [[7], [7, 9], list(range(500))])
def test_two_binary_files_in_one(ending, more):
    first = stored(ending, [4, 5])
    assert read(written(first, f"t.{ending}"), {"n": "int"}) == ([(4,), (5,)], [])
    path = written(first + stored(ending, more), f"t.{ending}")
    assert "goes on after the end" in refusal(path, {"n": "int"})


@pytest.mark.parametrize("ending", ["npy", "arrows"])
def test_padding_is_no_data(ending):
    path = written(stored(ending, [4]) + bytes(64), f"t.{ending}")
    assert read(path, {"n": "int"}) == ([(4,)], [])


def test_a_value_that_looks_like_a_seam():
    table = pa.table({"memo": ["ARROW1ARROW1"]})
    with ipc.new_file("t.arrow", table.schema) as writer:
        writer.write(table)
    assert read("t.arrow", {"memo": "text"}) == ([("ARROW1ARROW1",)], [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_before_a_text(encoding):
    path = written("memo,n\nup,4\n".encode(encoding) + "down,9\n".encode(encoding))
    found, note = doubted(path, TYPES)
    assert found == [("up", 4), ("\ufeffdown", 9)]
    assert follow(note, path, TYPES) == [[("up", 4), ("down", 9)], found]


@pytest.mark.parametrize("text", ['memo,n\nup,4\n\ufeff"a,b",9\n', 'n,memo\n4,up\n\ufeff9,"a,b"\n'])
def test_a_byte_order_mark_that_is_no_part_of_a_text(text):
    assert read(written(text), TYPES) == ([("up", 4), ("a,b", 9)], [])


def test_a_byte_order_mark_within_quotes_stays():
    assert read(written('n,memo\n4,"a\n\ufeffb"\n'), TYPES) == ([("a\n\ufeffb", 4)], [])
