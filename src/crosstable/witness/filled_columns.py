"""Fills the columns that follow from others, over whole tables and in the calling process."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from crosstable.air import recipes
from crosstable.air.columns import Column
from crosstable.air.recipes import Recipe
from crosstable.errors import DataError
from crosstable.layout.definition import check_row_count
from crosstable.readers.plain_cells import residues
from crosstable.support.arrays import Array
from crosstable.witness.data import place_of
from crosstable.witness.witness import Witness


def fill_columns(witness: Witness) -> None:
    """Adds to the witness's columns and rows. A column that it has already stays as it is."""
    wanted = [
        r for r in witness.definition.recipes if any(c not in witness.columns for c in r.outputs)
    ]
    for table, run in groupby(
        wanted, lambda r: r.table if isinstance(r, recipes.Formula) else None
    ):
        if table is None:
            for recipe in run:
                _keep(witness, recipe.outputs, _computed(witness, recipe))
        else:  # Definitions run as one program, each block of rows through all of them.
            some = list(run)
            names = [recipe.outputs[0] for recipe in some]
            formulas = [recipe.inputs[0].entries[0] for recipe in some]
            _keep(witness, names, list(witness.values(formulas, witness.rows[table], names)))


def _keep(witness: Witness, columns: Sequence[Column], values: Sequence[Array]) -> None:
    for column, cells in zip(columns, values, strict=True):
        witness.columns.setdefault(column, cells)


def _computed(witness: Witness, recipe: Recipe) -> Sequence[Array]:
    if isinstance(recipe, recipes.Hint):
        return [_hinted(witness, recipe)]
    if isinstance(recipe, recipes.Copy):
        return _copied(witness, recipe)
    view = recipe.inputs[0]
    tuples, selected = witness.read([view])
    if isinstance(recipe, recipes.Inverse):
        results = [witness.quotients(np.ones((), tuples.dtype), tuples[0]), tuples[0] == 0]
    elif isinstance(recipe, recipes.Less):
        results = [(tuples[0] < tuples[1]) & (selected != 0)]
    elif isinstance(recipe, recipes.Limbs):
        value, bits = tuples[0] * (selected != 0), recipe.bits
        narrowest = np.min_scalar_type((1 << bits) - 1)
        shifts = range(0, bits * len(recipe.outputs), bits)
        results = [(value >> shift).astype(narrowest) & (1 << bits) - 1 for shift in shifts]
    else:
        offered, is_offered = witness.read(recipe.inputs[1:])
        found = witness.index(offered[: len(tuples)], is_offered).find(tuples, selected)
        # A tuple without a match is "found" one row beyond the last, and gets zeros.
        zero = np.zeros(1, offered.dtype)
        results = [np.append(column, zero)[found] for column in offered[len(tuples) :]]
    words = (cells.view(np.uint8) if cells.dtype == bool else cells for cells in results)
    return [witness.by_view([view], cells)[0] for cells in words]


def _hinted(witness: Witness, hint: recipes.Hint) -> Array:
    rows, inputs = witness.rows[hint.table], hint.inputs[0].entries
    place = place_of(hint.outputs[0])
    arrays = witness.values(inputs, rows).astype(np.uint64, copy=False) if inputs else ()
    try:
        result = hint.function(*arrays)
    except MemoryError:
        raise
    except Exception as error:
        raise DataError(f"{place}: its hint raised {type(error).__name__}: {error}") from error
    is_column = isinstance(result, list | tuple | range) or getattr(result, "ndim", 0) == 1
    is_column |= hasattr(type(result), "to_numpy") and not hasattr(result, "columns")
    if not is_column or len(result) != len(rows):
        got = f"{len(result):,}" if is_column else f"a {type(result).__name__} that is no column"
        raise DataError(f"{place}: its hint must return {len(rows):,} values, one a row, not {got}")
    words = residues(result, witness.field, place)
    return words.copy() if words is result else words  # The function may write to its array again.


def _copied(witness: Witness, copy: recipes.Copy) -> Sequence[Array]:
    """With zero knowledge it has a row for each looking row, so that its height tells nothing."""
    tuples, selected = witness.read(copy.inputs)
    is_selected = selected != 0
    if witness.definition.config.zero_knowledge:
        tuples *= is_selected
    elif not is_selected.all():
        rows = np.flatnonzero(is_selected)
        tuples, is_selected = tuples.take(rows, axis=1), is_selected[rows]
    check_row_count(witness.definition.table(copy.table.name), len(is_selected))
    witness.rows = {**witness.rows, copy.table: range(len(is_selected))}
    return [*tuples, *[is_selected.view(np.uint8)] * copy.has_filter]
