"""The commands' arguments and help."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from crosstable import __version__
from crosstable.cli import commands, digests, inspection, verification
from crosstable.cli.running import run


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  crosstable {line}" for line in lines)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=_examples(
        "commit shop.sql --secret shop.secret > digests.json",
        "prove shop.sql --secret shop.secret -o shop.proof",
        "verify shop.sql shop.proof --commitments digests.json",
    ),
)

_SYSTEM = "A .sql file, a claims file, or file.py:name for a system in Python"
SystemPath = Annotated[str, typer.Argument(metavar="SYSTEM", help=f"{_SYSTEM}.")]
SystemOrKey = Annotated[str, typer.Argument(metavar="SYSTEM", help=f"{_SYSTEM}, or a key file.")]
Data = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="DATA",
        help="A folder (by default that of SYSTEM), or TABLE=PATH pairs, of CSV, TSV, Parquet, "
        "Arrow, NumPy or Excel files.",
    ),
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
PublicFile = Annotated[
    Path | None, typer.Option("--public", metavar="FILE", help="Public values, as JSON.")
]
Secret = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="For zero knowledge: `commit` makes it, and `prove` counts its uses."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"crosstable {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    as_json: Json = False,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Prove that several tables agree with each other. The code is unaudited.

    Exit status: 0 if the claims hold, 1 if a claim is false or the proof is rejected, and 2 if
    the call or an input is unusable.
    """
    context.obj = as_json


@app.command(
    epilog=_examples("check claims.toml", "check claims.toml invoice=2024/Invoice.parquet")
)
def check(
    context: typer.Context,
    system: SystemPath,
    data: Data = None,
    public: PublicFile = None,
    as_json: Json = False,
) -> None:
    """Say which claims are false, and on which lines."""
    run(
        partial(commands.check, system=system, data=data or [], public=public),
        as_json or context.obj,
    )


@app.command(epilog=_examples("commit claims.toml > digests.json"))
def commit(
    context: typer.Context,
    system: SystemPath,
    data: Data = None,
    secret: Secret = None,
    as_json: Json = False,
) -> None:
    """Print the committed tables' digests, as JSON."""
    run(
        partial(digests.commit, system=system, data=data or [], secret=secret),
        as_json or context.obj,
    )


@app.command(
    epilog=_examples("prove claims.toml -o shop.proof", "prove vm.py:system traces/ -o run.proof")
)
def prove(
    context: typer.Context,
    system: SystemPath,
    output: Output,
    data: Data = None,
    public: PublicFile = None,
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Prove the shards on this Dask cluster.")
    ] = None,
    shared_files: Annotated[
        bool,
        typer.Option("--shared-files", help="The cluster's workers can open the data's paths."),
    ] = False,
    secret: Secret = None,
    as_json: Json = False,
) -> None:
    """Prove the claims. Only zero knowledge makes the proof private."""
    work = partial(
        commands.prove,
        system=system,
        data=data or [],
        output=output,
        public=public,
        threads=threads,
        scheduler=scheduler,
        shared_files=shared_files,
        secret=secret,
    )
    run(work, as_json or context.obj)


@app.command(epilog=_examples("verify claims.toml shop.proof --commitments digests.json"))
def verify(
    context: typer.Context,
    system: SystemOrKey,
    proof: Annotated[Path, typer.Argument(metavar="PROOF")],
    commitments: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The digests from `commit`.")
    ] = None,
    public: PublicFile = None,
    min_bits: Annotated[
        int, typer.Option(min=0, metavar="N", help="Reject a proof below this security level.")
    ] = 0,
    as_json: Json = False,
) -> None:
    """Check a proof without the data, and print what it shows."""
    work = partial(
        verification.verify,
        system=system,
        proof=proof,
        commitments=commitments,
        public=public,
        min_bits=min_bits,
    )
    run(work, as_json or context.obj)


@app.command(epilog=_examples("match claims.toml lines=lines.csv --commitments digests.json"))
def match(
    context: typer.Context,
    system: SystemPath,
    commitments: Annotated[Path, typer.Option(metavar="FILE", help="The digests from `commit`.")],
    data: Data = None,
    opening: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="From `disclose`, one for each hiding digest."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Say whether the files at hand are those behind the digests."""
    work = partial(
        digests.match,
        system=system,
        data=data or [],
        commitments=commitments,
        opening=opening or [],
    )
    run(work, as_json or context.obj)


@app.command(epilog=_examples("disclose claims.toml lines --secret shop.secret -o lines.opening"))
def disclose(
    context: typer.Context,
    system: SystemPath,
    table: Annotated[str, typer.Argument(metavar="TABLE")],
    secret: Annotated[Path, typer.Option(metavar="FILE", help="The one that `commit` made.")],
    output: Output,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Write what `match` needs for one table's hiding digest."""
    work = partial(
        digests.disclose, system=system, table=table, data=data or [], secret=secret, output=output
    )
    run(work, as_json or context.obj)


@app.command(epilog=_examples("key vm.py:system -o vm.key"))
def key(context: typer.Context, system: SystemPath, output: Output, as_json: Json = False) -> None:
    """Write a key, which verifies without the system's code."""
    run(partial(commands.key, system=system, output=output), as_json or context.obj)


@app.command(
    epilog=_examples("inspect claims.toml shop.proof", "inspect claims.toml --diagram shop.html")
)
def inspect(
    context: typer.Context,
    system: SystemOrKey,
    proof: Annotated[Path | None, typer.Argument(metavar="PROOF")] = None,
    diagram: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the system: .svg, .html, or Mermaid as .mmd or .md."
        ),
    ] = None,
    rows: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE=COUNT", help="Row counts to estimate the costs for."),
    ] = None,
    public: PublicFile = None,
    as_json: Json = False,
) -> None:
    """Show tables, helpers, security terms, costs and a proof's parts."""
    work = partial(
        inspection.inspect,
        system=system,
        proof=proof,
        diagram=diagram,
        public=public,
        rows=rows or [],
    )
    run(work, as_json or context.obj)


def main() -> None:
    app(prog_name="crosstable")
