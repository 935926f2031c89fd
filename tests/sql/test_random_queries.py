"""Seeded random schemas, data and queries, with DuckDB as the oracle."""

import random

import duckdb
import pytest
from databases import QUICK, expected, lowered, oracle, proved, rows_of
from random_sql import Scene

from crosstable.sql import Database


def scene_of(seed, count):
    """Its SQL, its data, and DuckDB's answers. Most queries without rows are passed over."""
    scene, queries, answers = Scene(rng := random.Random(seed)), [], []
    connection = oracle(scene.schema, scene.data)
    while len(queries) < count:
        ours, theirs = scene.queries()
        try:
            rows = expected(connection, theirs)
        except (duckdb.OutOfRangeException, duckdb.ConversionException):
            continue
        if rows or rng.random() < 0.2:
            queries.append(ours)
            answers.append(rows)
    return scene.schema + ";\n".join(queries), scene.data, answers


@pytest.mark.parametrize("seed", range(40))
def test_answers_are_duckdb_s_and_satisfy_their_systems(seed):
    sql, data, answers = scene_of(seed, 4)
    assert list(map(rows_of, Database(sql).check(data).results)) == answers
    system, cells, public, _, results = lowered(
        Database(sql, QUICK), data, zero_knowledge=seed % 2 == 1
    )
    assert [rows_of(result.table()) for result in results] == answers
    assert system.check(cells, public).ok


@pytest.mark.parametrize("seed", range(100, 110))
def test_they_come_through_prove_and_verify(seed):
    sql, data, answers = scene_of(seed, 3)
    assert proved(sql, data, zero_knowledge=seed % 2 == 1) == answers


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_lint_finds_no_free_cell(seed):
    sql, data, _ = scene_of(seed, 2)
    system, cells, public, *_ = lowered(Database(sql, QUICK), data, zero_knowledge=seed % 2 == 1)
    report = system.lint(cells, public)
    assert report.ok, report
