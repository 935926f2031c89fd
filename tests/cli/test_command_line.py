import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from chinook import FOREIGN_KEYS
from commands import edit, invoke, run
from support import ROOT

import crosstable as ct

COMMAND = [sys.executable, "-m", "crosstable"]


def chinook_claims():
    columns = {
        "Invoice": {"BillingCountry": "text", "Total": "decimal(2)"},
        "Customer": {"Country": "text"},
    }
    subsets = [("Invoice", ["CustomerId", "BillingCountry"], "Customer", ["CustomerId", "Country"])]
    for child, key, parent in FOREIGN_KEYS:
        columns.setdefault(child, {})[key] = "int?" if key == "ReportsTo" else "int"
        columns.setdefault(parent, {})[f"{parent}Id"] = "int"
        subsets.append((child, [key], parent, [f"{parent}Id"]))
    lines = [
        f'tables.{t}.columns.{c} = "{kind}"'
        for t, some in columns.items()
        for c, kind in some.items()
    ]
    for child, keys, parent, primary in subsets:
        lines += ["[[subset]]", f'looking = {{ table = "{child}", columns = {keys} }}']
        lines += [f'looked = {{ table = "{parent}", columns = {primary} }}']
    lines += [
        "[[range_check]]",
        'looking = { table = "Invoice", columns = ["Total"] }',
        "low = 0.99",
        "high = 25.86",
    ]
    return "\n".join(lines)


def test_chinook_is_verified_in_another_folder_without_its_data(public_data, tmp_path, monkeypatch):
    shutil.copytree(public_data / "chinook", tmp_path / "data", copy_function=shutil.copyfile)
    (tmp_path / "public").mkdir()
    monkeypatch.chdir(tmp_path / "public")
    Path("claims.toml").write_text(chinook_claims())
    Path("digests.json").write_text(run("commit claims.toml ../data"))
    run("prove claims.toml ../data -o proof")
    verify = "verify claims.toml proof --commitments digests.json"
    result = json.loads(run(f"{verify} --json"))
    assert (sum(result["rows"].values()), result["bits"]) == (15_607, 128)
    assert "each cell of Invoice(Total) lies from 0.99 to 25.86" in run(verify)
    edit("../data/Invoice.csv", ",1.98\n", ",1.99\n")
    run("prove claims.toml ../data -o proof")
    assert "other data than the digest given for table 'Invoice'" in run(verify, 1)


def test_a_false_claim_is_shown_in_the_files_own_terms(shop):
    edit("lines.csv", "1003,sencha,9.20,3,27.60", "\n1003,sencha,9.00,3,27.00")
    printed = run("prove claims.toml -o new.proof", 1)
    assert "lines.csv line 6: Code = 'sencha', Price = 9.00" in printed
    assert "products.csv line 3: Code = 'sencha', Price = 9.20 (differs in Price)" in printed
    assert printed == run("check claims.toml", 1)
    assert not Path("new.proof").exists()
    (failure,) = json.loads(run("check claims.toml --json", 1))["failures"]
    assert (failure["table"], failure["count"], failure["rows"]) == ("lines", 1, [3])


def test_a_key_verifies_and_states_its_own_polynomials(shop):
    run("key claims.toml -o shop.key")
    printed = run("verify shop.key shop.proof --commitments digests.json")
    from_claims = run("verify claims.toml shop.proof --commitments digests.json")
    assert printed.partition("Claims:")[0] == from_claims.partition("Claims:")[0]
    assert (
        "`Amount:decimal(2)` == `Price:decimal(2)`*Quantity on every row of lines, mod" in printed
    )
    assert "--commitments FILE" in run("verify shop.key shop.proof", 2)
    Path("shop.proof").write_bytes(Path("shop.proof").read_bytes()[:-1])
    assert "damaged" in run("verify shop.key shop.proof --commitments digests.json", 1)


def test_inspect_accounts_for_every_byte(shop):
    result = json.loads(run("inspect claims.toml shop.proof --json"))
    assert sum(result["proof"].values()) == Path("shop.proof").stat().st_size
    assert {"committed table rows", "quotient paths", "last polynomial"} <= set(result["proof"])
    assert "multiplicity[each line has an order]" in result["tables"]["orders"]["helpers"]
    assert "out-of-domain point" in run("inspect claims.toml")


def test_a_system_in_python_with_public_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vm.py").write_text("""
import crosstable as ct
t = ct.Table("t")
t.require(t.column("x") == ct.public("n"))
print("chatter")
system = ct.System([t])
""")
    np.save("cells.npy", np.full((3, 1), -4))
    Path("public.json").write_text('{"n": -4}')
    assert json.loads(run("prove vm.py:system t=cells.npy -o p --public public.json --json"))[
        "rows"
    ] == {"t": 3}
    assert "the prover chose its contents" in run("verify vm.py:system p --public public.json")
    assert "--public" in run("inspect vm.py:system p")
    assert "'n' is missing" in run("verify vm.py:system p", 2)
    assert "did you mean 'system'" in run("check vm.py:sytem", 2)
    edit("vm.py", "print(", "1 / 0 + print(")
    assert "vm.py line 5: ZeroDivisionError" in run("check vm.py:system", 2)


@pytest.mark.parametrize(
    ("change", "line", "message"),
    [
        (None, "check nothing.toml", "nothing.toml: it cannot be read"),
        (None, "check claims.toml lines=gone.csv", "gone.csv cannot be read"),
        (None, "check claims.toml line=lines.csv", "did you mean 'lines'"),
        (None, "check claims.toml nowhere", "nowhere is no folder"),
        (None, "prove claims.toml -o nowhere/proof", "cannot be written"),
        (None, "prove claims.toml -o lines.csv", "would be lost"),
        (None, "verify claims.toml gone --commitments digests.json", "gone cannot be read"),
        (None, "verify claims.toml shop.proof --commitments lines.csv", "not valid JSON"),
        (None, "inspect claims.toml --diagram x.png", "must end in"),
        (
            ("claims.toml", "tables.products", "tables.prices"),
            "check claims.toml",
            "no table 'products'",
        ),
        (("claims.toml", "looked =", "lookd ="), "check claims.toml", "did you mean 'looked'"),
        (("claims.toml", "Price * Q", "Price * * Q"), "check claims.toml", "in the expression"),
        (("lines.csv", ",2,15.00", ",2"), "prove claims.toml -o shop.proof", "lines.csv line 2"),
        (("lines.csv", "15.00", "15.0001"), "commit claims.toml", "line 2, column 'Amount'"),
    ],
)
def test_bad_input_ends_with_status_2_and_one_message(change, line, message, shop):
    if change:
        edit(*change)
    before = {path: path.read_bytes() for path in shop.iterdir()}
    (printed,) = run(line, 2).splitlines()
    assert message in printed
    assert {path: path.read_bytes() for path in shop.iterdir()} == before


def test_a_job_that_will_not_fit_says_so_before_it_starts(monkeypatch):
    monkeypatch.setattr("crosstable.support.memory_budget._available_bytes", lambda: 10**8)
    table, stages = ct.Table("t"), []
    table.column("x")
    with pytest.raises(ct.Error, match=r"needs about .* GB of memory, but 0\.1 GB"):
        ct.System([table]).prove(
            {"t": np.zeros((2**22, 1), np.uint8)}, progress=lambda *a: stages.append(a)
        )
    assert not stages


def test_markup_and_escape_codes_stay_text(shop):
    edit("claims.toml", "each line has an order", '<script>\\u001b[2J\\"]; [bold] `x` &amp;')
    edit("lines.csv", "assam", "\x1b[31m[red]")
    for line, status in [("check claims.toml", 1), ("inspect claims.toml", 0)]:
        printed = run(line, status)
        assert "\x1b" not in printed
        assert "\\x1b[" in printed
    for ending in ("svg", "html", "mmd"):
        run(f"inspect claims.toml --diagram d.{ending}")
        assert "<script" not in Path(f"d.{ending}").read_text()
    assert '<script>\\x1b[2J"]; [bold] `x` &amp;' in "".join(
        ElementTree.parse("d.svg").getroot().itertext()
    )
    for line in Path("d.mmd").read_text().splitlines()[1:]:
        assert re.fullmatch(r'  n\d+(\(?\["([\w ,-]|#\d+;|<br>)*"\]\)?| --> n\d+)', line)


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_ctrl_c_does_not_wait_for_the_work_and_leaves_no_file(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import threading\nprint('started', flush=True)\nthreading.Event().wait()"
    )
    with subprocess.Popen(
        [*COMMAND, "prove", "slow.py:system", "-o", "proof"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline() == b"started\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, b"interrupted\n")
    assert [path.name for path in tmp_path.iterdir()] == ["slow.py"]


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only(shop):
    command = [*COMMAND, "prove", "claims.toml", "-o", "again"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    ours, theirs = os.openpty()
    environment = {"TERM": "xterm", "HOME": os.environ.get("HOME", "")}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while more := terminal.read(4096):  # Linux ends a terminal with an error.
                shown += more
    assert b"starting" in shown and b"done" in shown


def test_the_shell_examples_in_the_docs_print_what_the_pages_say(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {
        "XDG_STATE_HOME": str(tmp_path / "state"),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    pages = [ROOT / "README.md", *(ROOT / "docs" / name for name in ("command-line.md", "sql.md"))]
    pages.append(ROOT / "examples" / "liabilities" / "README.md")
    blocks = [
        b
        for page in pages
        for b in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL)
    ]
    assert blocks
    for block in blocks:
        script = "\n".join(line[2:] for line in block.splitlines() if line.startswith("$ "))
        shown = "".join(line for line in block.splitlines(True) if not line.startswith("$ "))
        result = subprocess.run(
            ["sh", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert re.fullmatch(
            re.escape(shown).replace("…", "[0-9a-f,]*"), result.stdout + result.stderr
        )


def test_a_secret_is_private_and_serves_one_proof(shop):
    edit("claims.toml", "[tables.products]", "config.zero_knowledge = true\n[tables.products]")
    assert "--secret FILE" in run("commit claims.toml", 2)
    Path("digests.json").write_text(digests := run("commit claims.toml --secret secret"))
    assert os.name != "posix" or Path("secret").stat().st_mode & 0o777 == 0o600
    assert run("commit claims.toml --secret other") != digests
    shutil.copy("secret", "copy")
    edit("lines.csv", "15.00", "15.01")
    run("prove claims.toml -o hidden --secret secret", 1)  # A false claim does not spend it.
    edit("lines.csv", "15.01", "15.00")
    run("prove claims.toml -o hidden --secret secret")
    run("verify claims.toml hidden --commitments digests.json")
    again = invoke("commit claims.toml --secret secret")
    assert again.stdout == digests
    assert "has been used" in again.stderr
    assert "has been used" in run("prove claims.toml -o again --secret copy", 2)
    shutil.rmtree("state")
    assert "has been used" in run("prove claims.toml -o again --secret secret", 2)
    assert not Path("again").exists()


def test_inspect_estimates_the_costs(shop):
    estimate = json.loads(run("inspect claims.toml --rows lines=33554432 --json"))["estimate"]
    assert estimate["shards"] == 33


def test_version_and_help():
    assert run("--version") == f"crosstable {ct.__version__}\n"
    for command in ("check", "commit", "prove", "verify", "match", "disclose", "key", "inspect"):
        assert f"  crosstable {command} " in run(f"{command} --help")
