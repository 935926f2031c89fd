"""A folder that was written twice, with different partitions."""

from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import parquet
from reading_files import doubted, follow, read

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"n": "int", "shop": "text"}
TABLE = pa.table({"n": [4], "shop": ["east"]})


@pytest.mark.parametrize("other_keys", [None, ["n"]])
def test_two_layouts_get_a_note(other_keys):
    parquet.write_to_dataset(TABLE, "t", partition_cols=["shop"])
    parquet.write_to_dataset(TABLE, "t", partition_cols=other_keys)
    rows, note = doubted(Path("t"), TYPES)
    assert follow(note, Path("t"), TYPES) == [rows] == [[(4, "east")] * 2]


def test_an_empty_part_is_no_second_layout():
    parquet.write_to_dataset(TABLE, "t", partition_cols=["shop"])
    parquet.write_table(TABLE[:0], "t/empty.parquet")
    assert read(Path("t"), TYPES) == ([(4, "east")], [])
