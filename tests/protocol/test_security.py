import pytest
from support import assert_proves, two_tables

import crosstable as ct
from crosstable.protocol.security import Size, choose_parameters
from crosstable.protocol.shapes import plan_folds


def size_of(log_rows, constraints=500, weight=0):
    folds = tuple((fold.components, fold.height) for fold in plan_folds([1 << log_rows]))
    return Size(1 << log_rows, constraints, 3, weight, folds)


# The query counts of the Ethereum Foundation's soundcalc, for cubic Goldilocks.
@pytest.mark.parametrize("log_rows", [20, 22, 24])
@pytest.mark.parametrize(
    ("blowup", "bits", "johnson", "unique"),
    [
        (2, 100, 173, 203),
        (2, 128, 231, 270),
        (4, 100, 86, 124),
        (4, 128, 114, 166),
        (8, 100, 57, 102),
        (8, 128, 76, 135),
    ],
)
def test_query_counts_are_the_published_ones(log_rows, blowup, bits, johnson, unique, monkeypatch):
    config, size = ct.Config(bits=bits, blowup=blowup, extension=3), size_of(log_rows)
    chosen = choose_parameters(config, size)
    assert (chosen.queries, chosen.grinding, chosen.bits) == (johnson, 16, bits)
    monkeypatch.setattr("crosstable.protocol.security._GAP_DIVISORS", ())
    assert choose_parameters(config, size).queries == unique


@pytest.mark.parametrize(("bits", "queries"), [(100, 43), (128, 57)])
def test_conjectured_query_counts(bits, queries):
    config = ct.Config(bits=bits, regime="conjectured", extension=3)
    assert choose_parameters(config, size_of(20)).queries == queries


@pytest.mark.parametrize(
    "pinned",
    [
        ct.Config(queries=114),
        ct.Config(extension=2, queries=200),
        ct.Config("koalabear", queries=300),
    ],
)
def test_bits_never_rise_as_the_statement_grows(pinned):
    growing = [
        [size_of(log_rows) for log_rows in range(8, 23)],
        [size_of(20, constraints=4**k) for k in range(20)],
        [size_of(20, weight=8**k) for k in range(20)],
    ]
    for sizes in growing:
        levels = [choose_parameters(pinned, size).bits for size in sizes]
        assert levels == sorted(levels, reverse=True)
        assert levels[0] <= 128


@pytest.mark.parametrize("regime", ["proven", "conjectured"])
def test_a_digest_binds_one_table_at_the_stated_level(regime):
    """Half of one table's word and half of another's passes a query with chance (1 + rate)/2."""
    table = ct.Table("t", committed=True)
    table.column("x")
    explained = ct.System([table], config=ct.Config(regime=regime)).explain()
    assert (explained.parameters["queries"], explained.bits) == (166, 128)
    assert ct.System([table], config=ct.Config(regime=regime, queries=114)).explain().bits == 93


def test_the_arguments_term_counts():
    assert choose_parameters(ct.Config(extension=2), size_of(10, weight=2**40)).bits == 87


@pytest.mark.parametrize(
    ("field", "bits", "degree"),
    [("goldilocks", 80, 2), ("goldilocks", 128, 3), ("koalabear", 80, 4), ("koalabear", 128, 5)],
)
def test_the_level_decides_the_extension(field, bits, degree):
    chosen = choose_parameters(ct.Config(field, bits), size_of(16))
    assert (chosen.extension.degree, chosen.bits) == (degree, bits)


def test_a_level_out_of_reach_is_refused():
    for config in (ct.Config(bits=128, extension=2), ct.Config("koalabear")):
        with pytest.raises(ct.DefinitionError, match="128 bits cannot be reached"):
            choose_parameters(config, size_of(20, weight=2**30))


def test_the_level_follows_from_pinned_values():
    def level(**pins):
        return assert_proves(*two_tables(ct.Subset, [1], [1], ct.Config(**pins))).bits

    assert level(queries=20, grinding=0) == 19
    assert level(queries=20, grinding=8) == 27
    assert 100 < level(extension=2) < 128
    assert level(grinding=0) == 128


@pytest.mark.parametrize(
    "wrong",
    [
        {"bits": 129},
        {"bits": 0},
        {"bits": 100.0},
        {"blowup": 3},
        {"blowup": 1},
        {"field": "babybear"},
        {"regime": "hoped"},
        {"extension": 1},
        {"extension": 4},
        {"queries": 0},
        {"grinding": -1},
        {"queries": True},
    ],
)
def test_a_wrong_config_names_its_setting(wrong):
    with pytest.raises(ct.DefinitionError, match=next(iter(wrong))):
        ct.Config(**wrong)
