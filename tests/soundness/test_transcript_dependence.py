"""Every challenge depends on the whole statement, and on every message before it."""

from dataclasses import replace
from functools import partial
from unittest import mock

import pytest
from dishonest import WORK, forge, layout_of, proof_of, run_prover, statement_challenge
from support import modulus

import crosstable as ct
from crosstable.layout.public_values import absorb_statement
from crosstable.protocol.extension import X, extension_of
from crosstable.protocol.fields import FIELDS
from crosstable.protocol.transcript import Transcript
from crosstable.support.shell import inner

PUBLIC = {"start": 1, "unused": 5, "in": [1, 2], "out": [3]}


def example(config, rows=3, public=PUBLIC, **changes):
    """A system, data and public values, each part of which one keyword changes."""
    part = changes.get
    a, b = ct.Table(part("table", "a")), ct.Table("b", committed=part("committed", True))
    x, y = a.columns("x", "y")
    a.require(x == ct.public("start") + part("constant", 0), "start", part("on", "first"))
    a.require(0 * ct.public("unused") == 0 * a.periodic("beat", part("periodic", [0, 1])))
    b.fixed("k", [0] * 511 + [part("fixed", 0)])
    looking = a.view(part("entry", 1) * x, where=part("where", 1))
    arguments = [
        ct.Subset("subset", looking, b.view(b.column("z")), part("method", "logup")),
        part("kind", ct.Permutation)(
            part("argument", "io"), a.view(y), [ct.PublicRows("in", 1), ct.PublicRows("out", 1)]
        ),
        ct.RangeCheck("small", a.view(y), high=part("high", 7)),
    ]
    data = {a.name: {"x": range(1, rows + 1), "y": range(1, rows + 1)}, "b": {"z": range(512)}}
    return ct.System([a, b], arguments, config), data, public


CHANGES = {
    "value-used": {"public": PUBLIC | {"start": 2}},
    "value-unused": {"public": PUBLIC | {"unused": 6}},
    "public_rows-cell": {"public": PUBLIC | {"out": [4]}},
    "public_rows-zero": {"public": PUBLIC | {"out": [3, 0]}},
    "public_rows-moved": {"public": PUBLIC | {"in": [1], "out": [2, 3]}},
    "count": {"rows": 4},
    "key-table": {"table": "c"},
    "committed": {"committed": False},
    "key-constraint": {"constant": 1},
    "key-boundary": {"on": "last"},
    "key-periodic": {"periodic": [1, 0]},
    "key-fixed": {"fixed": 1},
    "key-entry": {"entry": 2},
    "key-filter": {"where": 0},
    "key-method": {"method": "sorted"},
    "key-kind": {"kind": ct.CrossTableLookup},
    "key-argument": {"argument": "oi"},
    "key-range": {"high": 8},
}


@pytest.mark.parametrize("change", CHANGES)
def test_each_part_of_the_statement_changes_the_first_challenge(config, change):
    first = statement_challenge(*example(config))
    assert statement_challenge(*example(config)) == first
    assert statement_challenge(*example(config, **CHANGES[change])) != first


@pytest.mark.parametrize(
    "setting",
    [{"bits": 127}, {"blowup": 8}, {"regime": "conjectured"}, {"queries": 201}, {"grinding": 9}],
    ids=lambda setting: next(iter(setting)),
)
def test_each_setting_changes_the_first_challenge(config, setting):
    pinned = replace(config, queries=200, extension=max(FIELDS[config.field].moduli))
    changed = replace(pinned, **setting)
    assert statement_challenge(*example(changed)) != statement_challenge(*example(pinned))


@pytest.mark.parametrize("name", ["extension", "queries", "grinding"])
def test_each_derived_parameter_changes_the_first_challenge(config, name):
    chosen, field = layout_of(example(config)[0], 3, 512, 2, 1).parameters, FIELDS[config.field]
    (degree,) = set(field.moduli) - {chosen.extension.degree}
    other = replace(chosen, **{name: extension_of(field, degree) if name == "extension" else 1})

    def first(parameters):
        transcript = Transcript(chosen.extension)
        absorb_statement(
            transcript, bytes(32), parameters, [3], mock.Mock(**{"definition.version": 1})
        )
        return transcript.challenge("first")

    assert first(other) != first(chosen)


@pytest.mark.parametrize("change", ["value", "count", "key"])
def test_a_proof_serves_no_other_statement_even_where_no_constraint_would_notice(config, change):
    def zeros(name):
        table = ct.Table("a")
        table.require(table.column("x") * ct.public("unused") == 0, name)
        return ct.System([table], [], config)

    proof = forge(zeros("one"), {"a": {"x": [0] * 3}}, {"unused": 1})
    assert zeros("one").verify(proof, {"unused": 1}).rows == {"a": 3}
    proof = (
        proof_of((4,), inner(proof).messages, 1 + config.compact) if change == "count" else proof
    )
    with pytest.raises(ct.VerificationError, match=WORK):
        zeros("two" if change == "key" else "one").verify(
            proof, {"unused": 1 + (change == "value")}
        )


def test_a_public_value_of_p_or_more_is_refused(config):
    system, data, public = example(config)
    proof, digests = forge(system, data, public), {"b": system.commit("b", data["b"])}
    with pytest.raises(ct.VerificationError, match="is outside the field"):
        system.verify(proof, public | {"start": 1 + modulus(config)}, digests)


MESSAGES = [
    "committed table root",
    "trace root",
    "helpers root",
    "totals",
    "quotient root",
    "out-of-domain values",
    "folded word root",
    "last polynomial",
    "nonce",
]


@pytest.mark.parametrize("label", MESSAGES, ids=lambda label: label.replace("-", " "))
def test_each_message_changes_the_next_challenge(config, label):
    def flip(share, _, message):
        at = round(share * (len(message) - 1))
        return message[:at] + bytes([message[at] ^ 1]) + message[at + 1 :]

    def next_challenge(**lies):
        prover = run_prover(*statement, **lies)[1]
        number = [other for other, _ in prover.sent].index(label)
        return next(values for sent, _, values in prover.drawn if sent > number and values)

    statement = example(config)
    honest = next_challenge()
    assert next_challenge() == honest
    for share in (0, 0.5, 1):
        assert next_challenge(messages={label: partial(flip, share)}) != honest


@pytest.mark.ordinary
def test_the_order_of_events_is_pinned(config):
    system, data, public = example(config)
    digests = {"b": system.commit("b", data["b"])}
    trees = ["committed table", "trace", "helpers", "quotient", "folded word"]
    expected = [
        *("crosstable", "system", "parameters", "row counts", "public values"),
        *["public rows"] * 2,
        *("committed table root", "trace root", "argument challenges", "shard"),
        *("helpers root", "totals", *["constraint weights"] * 5),
        *("quotient root", "out-of-domain point", "out-of-domain values", *["batching"] * 4),
        *("folded word root", "folding", "last polynomial", "grinding", "nonce", "queries"),
        *(f"{tree} {part}" for tree in trees for part in ("rows", "paths")),
    ]
    real = Transcript.absorb
    with mock.patch.object(Transcript, "absorb", autospec=True, side_effect=real) as absorb:
        system.verify(system.prove(data, public), public, digests)
    events = [call.args[1:] for call in absorb.call_args_list]
    assert [label for label, _ in events] == expected * 2
    assert events[: len(expected)] == events[len(expected) :]


@pytest.fixture
def extension(config):
    field = FIELDS[config.field]
    return extension_of(field, max(field.moduli))


def test_different_histories_give_different_challenges(extension):
    encode = extension.field.encode
    histories = [
        [("a", encode([5, 7]))],
        [("a", encode([5, 7, 0]))],
        [("a", encode([5])), ("a", encode([7]))],
        [("a", encode([5]) + b"a" + encode([7]))],
        [("a", b"bc")],
        [("ab", b"c")],
        [("a", b"bc"), ("", b"")],
    ]
    challenges = set()
    for history in histories:
        transcript = Transcript(extension)
        for event in history:
            transcript.absorb(*event)
        challenges.add(transcript.challenge("c"))
    assert len(challenges) == len(histories)


def test_a_challenge_is_never_drawn_twice(extension):
    transcript = Transcript(extension)
    assert len({c for _ in range(3) for c in transcript.challenges("same", 4)}) == 12


def test_words_of_p_and_above_are_drawn_again(extension):
    p, wanted = extension.field.p, list(range(1, extension.degree + 1))
    stream = [p, wanted[0], (1 << p.bit_length()) - 1, p + 1, *wanted[1:]]
    transcript = Transcript(extension)
    transcript._words = lambda count, size, skip: stream[skip : skip + count]
    assert extension.unpack(transcript.challenge("c")) == wanted


def test_a_point_in_the_base_field_is_drawn_again(extension):
    transcript = Transcript(extension)
    transcript.challenge = mock.Mock(side_effect=[1, extension.field.p - 1, X + 5])
    assert transcript.outside_point("point") == X + 5


def test_the_challenges_of_arguments_fill_the_extension(config):
    prover = run_prover(*example(config))[1]
    drawn = prover.last_drawn("argument challenges")
    coefficients = [c for challenge in drawn for c in prover.extension.unpack(challenge)]
    assert len(set(coefficients)) == 6 * prover.extension.degree
