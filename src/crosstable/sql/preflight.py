"""Finds the faults in the data that leave a query without an answer, before proving starts.

Only the prover runs this. It evaluates parts of the plan in a circuit that is then thrown away, so
nothing here reaches a proof.
"""

from collections.abc import Mapping

import crosstable as ct
from crosstable.sql.binding.program import Program
from crosstable.sql.lowering import answers
from crosstable.sql.lowering.circuit import Circuit
from crosstable.sql.lowering.committed_columns import Stored, cell_names
from crosstable.sql.lowering.relations import Lowering
from crosstable.sql.plan import relational_operators
from crosstable.sql.plan.schema import Table
from crosstable.sql.plan.terms import Refusal, Term
from crosstable.sql.reading import TableData


def check_before_answering(program: Program, data: Mapping[str, TableData]) -> None:
    """Raises DataError if a time does not fit its column, or if an answer is too long."""
    for table in program.committed:
        _check_time_units(table, data[table.name])

    # The first answer is counted anyway, before any other work.
    for question in program.questions[1:]:
        source = question.query.source
        if _most_rows(source, data) > answers.MAX_ROWS:
            try:
                answers.check_row_count(_count_rows(source, program, data, {}))
            except (ct.DataError, Refusal) as error:
                raise ct.DataError(f"{question.place}: {error}") from None


def check_casts(program: Program, data: Mapping[str, TableData], answered: Lowering) -> None:
    """Raises DataError if a value does not fit its cast, on the rows that the answers have used."""
    for test in program.cast_tests:
        try:
            misfits = _count_rows(test.misfits, program, data, answered.tie_breakers)
        except Refusal as refusal:
            raise ct.DefinitionError(str(refusal)) from None
        if misfits:
            raise ct.DataError(test.problem)


def _check_time_units(table: Table, data: TableData) -> None:
    """Refuses a timestamp that is finer than its column's type, since DuckDB would round it."""
    for column, kind in table.covered.items():
        if column.time_unit > 1:
            microseconds = data[cell_names(column, kind)[0]]
            (rows,) = (microseconds % column.time_unit).nonzero()
            if len(rows):
                row = int(rows[0])
                place = f"table {table.name!r}: {data.records.source.place([row])}"
                shown = data.records.shown(column.name, row)
                raise ct.DataError(
                    f"{place}, column {column.name!r}: {shown} does not fit {column.spelt_type}; "
                    "a plain TIMESTAMP holds it, and gives the same digest"
                )


def _count_rows(
    operator: relational_operators.Operator,
    program: Program,
    data: Mapping[str, TableData],
    tie_breakers: Mapping[relational_operators.Limit, frozenset[Term]],
) -> int:
    circuit = Circuit(zero_knowledge=False)
    tables = {
        table: Stored(circuit, table, data[table.name].rows, data[table.name])
        for table in program.committed
    }
    lowering = Lowering(circuit, tables)
    lowering.tie_breakers.update(tie_breakers)
    relation = lowering.relation(operator, frozenset())
    return len(relation.sheet.rows_where(relation.selected))


def _most_rows(operator: relational_operators.Operator, data: Mapping[str, TableData]) -> int:
    """Returns a bound on the operator's rows that follows from the tables' row counts alone."""
    if frozenset() in operator.keys:
        return 1
    match operator:
        case relational_operators.Scan():
            return data[operator.table.name].rows
        case relational_operators.Join():
            return _most_rows(operator.left, data)
        case relational_operators.Expand():
            return _most_rows(operator.left, data) + _most_rows(operator.right, data)
        case relational_operators.Limit():
            return min(operator.count, _most_rows(operator.source, data))
        case (
            relational_operators.Filter()
            | relational_operators.Project()
            | relational_operators.Group()
        ):
            return _most_rows(operator.source, data)
    raise TypeError(f"{type(operator).__name__} has no bound on its rows")
