"""The eleven foreign keys of the Chinook sample database, in one proof."""

import csv

from chinook import FOREIGN_KEYS
from support import assert_proves, assert_refused

import crosstable as ct


def test_all_foreign_keys_hold_until_one_key_is_changed(public_data, config):
    files, tables, data, arguments = {}, {}, {}, []
    for path in sorted((public_data / "chinook").glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            files[path.stem] = list(csv.DictReader(file))
        tables[path.stem], data[path.stem] = ct.Table(path.stem), {}

    def column(table, name, values):
        is_new = name not in data[table]
        data[table][name] = values
        return tables[table].column(name) if is_new else tables[table][name]

    for child, key, parent in FOREIGN_KEYS:
        cells, primary = [row[key] for row in files[child]], f"{parent}Id"
        value = column(child, key, [int(cell or 0) for cell in cells])
        present = column(child, f"has {key}", [cell != "" for cell in cells])
        looked = tables[parent].view(
            column(parent, primary, [int(r[primary]) for r in files[parent]])
        )
        arguments.append(
            ct.Subset(f"{child}.{key}", tables[child].view(value, where=present), looked)
        )

    system = ct.System(tables.values(), arguments, config)
    assert sum(assert_proves(system, data).rows.values()) == 15_607
    data["Track"]["GenreId"][1234] = 26
    (failure,) = assert_refused(system, data).failures
    assert (failure.name, failure.table, failure.count, failure.rows) == (
        "Track.GenreId",
        "Track",
        1,
        [1234],
    )
