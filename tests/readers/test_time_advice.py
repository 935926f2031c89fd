"""A date or time that cannot be read is refused with settings that read it."""

from datetime import date, datetime

import pytest
from reading_files import advised, follow, read, read_sql, refusal, written

import crosstable as ct

pytestmark = pytest.mark.usefixtures("folder")
TIMES = {"at": "timestamp"}
AFTERNOON = datetime(2023, 3, 17, 16, 5, 9, 250000)


def column(*texts):
    return written("n;at\n" + "".join(f"1;{text}\n" for text in texts))


@pytest.mark.parametrize(
    "text",
    [
        "17-MAR-2023 04.05.09.250000 PM",
        "17-MAR-23 04.05.09.250000000 PM",
        "17-MAR-23 06.05.09.25 PM +02:00",
        "2023-03-17-16.05.09.250000",
        "Mar 17 2023  4:05:09:250PM",
        "17MAR2023:16:05:09.25",
    ],
)
def test_the_offered_pattern_reads_a_database_s_timestamp(text):
    path = column(text)
    assert follow(refusal(path, TIMES), path, TIMES) == [[(AFTERNOON,)]]
    assert follow(refusal(path, TIMES, date_format="%d/%m/%Y"), path, TIMES) == [[(AFTERNOON,)]]


def test_the_offered_patterns_have_the_column_s_own_marks():
    path, types = column("03.04.2023"), {"at": "date"}
    assert follow(refusal(path, types), path, types) == [
        [(date(2023, 4, 3),)],
        [(date(2023, 3, 4),)],
    ]


def test_no_pattern_is_offered_that_fails_on_another_value():
    path, types = column("03/04/99", "03/25/99"), {"at": "date"}
    assert follow(refusal(path, types), path, types) == [
        [(date(1999, 3, 4),), (date(1999, 3, 25),)]
    ]
    assert advised(refusal(column("soon"), types)) == []


@pytest.mark.parametrize(
    ("text", "pattern", "hour"),
    [
        ("17/03/2023 04:05 PM", "%d/%m/%Y %H:%M %p", 16),
        ("17/03/2023 12:05 AM", "%d/%m/%Y %H:%M %p", 0),
        ("17/03/2023 12:05", "%d/%m/%Y %I:%M", 12),
    ],
)
def test_a_pattern_that_would_take_the_wrong_half_of_the_day(text, pattern, hour):
    path = column(text)
    message = refusal(path, TIMES, date_format=pattern)
    assert follow(message, path, TIMES) == [[(datetime(2023, 3, 17, hour, 5),)]]


def test_a_needless_half_of_the_day_does_no_harm():
    rows, _ = read(column("17/03/2023 16:05 PM"), TIMES, date_format="%d/%m/%Y %H:%M %p")
    assert rows == [(datetime(2023, 3, 17, 16, 5),)]


@pytest.mark.parametrize("settings", [{}, {"date_format": "%Y-%m-%d"}])
def test_zero_dates_become_nulls_and_the_other_nulls_stay(settings):
    path = written('id,born,seen,pet\n1,0000-00-00,0000-00-00 00:00:00,""\n2,2020-05-06,NULL,\\N\n')
    columns = "id INT, born DATE, seen TIMESTAMP, pet TEXT"
    with pytest.raises(ct.DataError) as raised:
        read_sql(path, columns, **settings)
    (choice,) = advised(str(raised.value))
    assert read_sql(path, columns, "SELECT * FROM t ORDER BY id", **settings, **choice) == (
        [(1, None, None, ""), (2, date(2020, 5, 6), None, None)],
        [],
    )


def test_the_advice_for_a_second_column_keeps_the_pattern_of_the_first():
    path = written("day;at\n17-Mar-23;17-Mar-23 04.05.09.250000 PM\n")
    types = {"day": "date", "at": "timestamp"}
    (for_the_day,) = advised(refusal(path, types))
    message = refusal(path, types, **for_the_day)
    assert follow(message, path, types) == [[(AFTERNOON.date(), AFTERNOON)]]


def test_two_patterns_that_both_read_a_column_must_agree():
    patterns = ["%d/%m/%Y", "%m/%d/%Y"]
    message = refusal(column("02/02/2023", "03/04/2023"), {"at": "date"}, date_format=patterns)
    assert "line 3" in message
    assert "keep only one" in message
    path = column("03/04/2023", "03/17/2023")
    assert read(path, {"at": "date"}, date_format=patterns)[0][0] == (date(2023, 3, 4),)


@pytest.mark.parametrize("text", ["17.03.2023 16:05:09 CET", "Fri Mar 17 16:05:09.25 2023 CEST"])
def test_no_pattern_is_advised_for_the_name_of_a_zone(text):
    message = refusal(column(text), TIMES)
    assert "export the times as ISO 8601" in message
    assert "date_format" not in message


def test_a_time_in_a_column_of_dates_needs_another_type():
    assert refusal(column("2023-03-17 16:05:09"), {"at": "date"}).endswith("declare a timestamp")
