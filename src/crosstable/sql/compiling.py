"""Lowers a whole program, for the prover from data and for the verifier from a proof's header."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from blake3 import blake3

import crosstable as ct
from crosstable.sql.binding.program import Program, Question
from crosstable.sql.lowering.answers import Row, TextFinder, lower_answer
from crosstable.sql.lowering.circuit import Circuit, Sketch
from crosstable.sql.lowering.committed_columns import Stored
from crosstable.sql.lowering.relations import Lowering
from crosstable.sql.lowering.schema_constraints import lower_constraints
from crosstable.sql.plan.terms import Refusal
from crosstable.sql.proof_file import Header, ProofFile
from crosstable.sql.reports import failure_of
from crosstable.sql.results import Result, is_valid
from crosstable.support.arrays import Array
from crosstable.support.forking import importing
from crosstable.support.shell import inner

if TYPE_CHECKING:
    from crosstable.sql.reading import TableData

_MISFIT = "the proof does not fit this SQL"
_LONG_HEADER_BYTES = 1 << 18


class Compiled(NamedTuple):
    system: ct.System
    data: Mapping[str, Mapping[str, Array]]
    public: Mapping[str, Any]
    header: Header
    results: list[Result]


def with_data(program: Program, config: ct.Config, data: Mapping[str, TableData]) -> Compiled:
    """Raises UnsatisfiedError if a constraint is broken."""
    with importing:
        from crosstable.sql.preflight import check_before_answering, check_casts
        from crosstable.sql.reading import find_texts

    rows = [data[table.name].rows for table in program.committed]
    lowering = _tables(program, Circuit(config.zero_knowledge), rows, data)
    violations = lower_constraints(lowering)
    failures = [failure_of(one, data[one.table.name].records) for one in violations]
    require_no_failures(failures, data)
    check_before_answering(program, data)

    def texts(cells: Sequence[Array]) -> list[bytes]:
        read = [
            (table, column) for table, stored in lowering.tables.items() for column in stored.values
        ]
        columns = [(data[t.name], column) for t, column in read if t.covered[column].is_hashed]
        return find_texts(columns, lowering.texts, cells)

    results = [_result(lowering, question, texts) for question in program.questions]
    check_casts(program, data, lowering)
    for question, result in zip(program.questions, results, strict=True):
        if not _has_valid_rows(result.rows, question):
            problem = "has more than 38 digits, or a year outside 1 to 9999"
            raise ct.DataError(f"{question.place}: a value of this query's answer {problem}")
    return _finished(lowering.circuit, config, rows, results)


def from_header(
    program: Program, config: ct.Config, file: ProofFile, digests: Mapping[str, str]
) -> Compiled:
    """Returns the system that a proof claims to be of. Nothing is verified yet.

    A parsed answer takes about a hundred times its bytes. So a header that is long, or is most of
    its file, is first screened against the STARK and any `digests`. Screening lowers the SQL once
    more, which for other headers would cost more than it could save.
    """
    if (file.rows.length, len(file.answers)) != (len(program.committed), len(program.questions)):
        raise ct.HeaderMismatch(f"{_MISFIT}: it has other tables or queries")
    for answer, question in zip(file.answers, program.questions, strict=True):
        if answer.values != answer.length * len(question.query.outputs):
            raise ct.HeaderMismatch(f"{_MISFIT}: an answer has other columns or types")
    if file.header_bytes > min(file.stark_bytes, _LONG_HEADER_BYTES):
        _screen(program, config, file, digests)
    header = file.header()
    if not all(map(_has_valid_rows, header.answers, program.questions)):
        raise ct.HeaderMismatch(f"{_MISFIT}: an answer has other columns or types")
    return _lowered_again(program, config, header, header.choices, len(header.choices))


def _screen(
    program: Program, config: ct.Config, file: ProofFile, digests: Mapping[str, str]
) -> None:
    """Rejects a proof whose STARK cannot be one of its header, without parsing the answers.

    With empty answers the SQL lowers to an *outline*, which has the real system's tables and row
    counts. It has the same columns too, unless some query is sorted by a value that it does not
    show: the ranks of such an answer may take more digits.
    """
    rows = list(file.numbers(file.rows))
    header = Header(config.zero_knowledge, rows, [], [[] for _ in program.questions])
    outline = _lowered_again(
        program, config, header, file.numbers(file.choices), file.choices.length
    )
    lengths = (answer.length for answer in file.answers)
    has_same_columns = all(
        ordering.term in question.query.outputs
        for question in program.questions
        for ordering in question.query.order
    )
    inner(outline.system).screen(
        file.stark,
        dict(zip(outline.public, lengths, strict=True)),
        digests,
        has_same_columns=has_same_columns,
    )


def _lowered_again(
    program: Program, config: ct.Config, header: Header, choices: Iterable[int], choice_count: int
) -> Compiled:
    """Lowers the program with the prover's choices, and requires that it takes all of them."""
    try:
        compiled = _without_data(program, config, Circuit(config.zero_knowledge, choices), header)
    except ct.DefinitionError as error:  # Such row counts or choices are more than can be proved.
        raise ct.HeaderMismatch(f"{_MISFIT}: {error}") from None
    if len(compiled.header.choices) != choice_count:
        raise ct.HeaderMismatch(f"{_MISFIT}: its header has choices to spare")
    return compiled


def sketched(program: Program, config: ct.Config, rows: Sequence[int]) -> Compiled:
    """The largest system for tables of these rows, with empty answers."""
    header = Header(config.zero_knowledge, rows, [], [[] for _ in program.questions])
    return _without_data(program, config, Sketch(config.zero_knowledge, []), header)


def require_no_failures(failures: list[ct.Failure], data: Mapping[str, TableData]) -> None:
    """Raises UnsatisfiedError with the readers' notes, since one of those may be the cause."""
    if failures:
        notes = [note for table in data.values() for note in table.notes]
        raise ct.UnsatisfiedError(ct.Report(failures, notes))


def _without_data(
    program: Program, config: ct.Config, circuit: Circuit, header: Header
) -> Compiled:
    lowering = _tables(program, circuit, header.rows, {})
    lower_constraints(lowering)
    results = [
        _result(lowering, *pair) for pair in zip(program.questions, header.answers, strict=True)
    ]
    return _finished(circuit, config, header.rows, results)


def _tables(
    program: Program, circuit: Circuit, rows: Sequence[int], data: Mapping[str, Mapping[str, Array]]
) -> Lowering:
    pairs = zip(program.committed, rows, strict=True)
    return Lowering(
        circuit, {t: Stored(circuit, t, count, data.get(t.name, {})) for t, count in pairs}
    )


def _result(lowering: Lowering, question: Question, given: Sequence[Row] | TextFinder) -> Result:
    query = question.query
    try:
        rows = lower_answer(lowering, query, given)
    except Refusal as refusal:
        raise ct.DefinitionError(f"{question.place}: {refusal}") from None
    except RecursionError:
        raise ct.DefinitionError(f"{question.place}: this query is nested too deeply") from None
    except ct.DataError as error:
        raise ct.DataError(f"{question.place}: {error}") from None
    return Result(question.sql, query.names, query.types, rows)


def _has_valid_rows(rows: Sequence[Row], question: Question) -> bool:
    types = [output.type for output in question.query.outputs]
    return all(len(row) == len(types) and all(map(is_valid, row, types)) for row in rows)


def _finished(
    circuit: Circuit, config: ct.Config, rows: Sequence[int], results: list[Result]
) -> Compiled:
    header = Header(
        config.zero_knowledge, rows, circuit.choices, [result.rows for result in results]
    )
    # The name of an empty table brings the header, and so the lowering's version, into the key.
    circuit.tables.append(
        ct.Table(circuit.name(f"header {blake3(header.to_bytes()).hexdigest()}"), rows=0)
    )
    return Compiled(circuit.system(config), circuit.data, circuit.public, header, results)
