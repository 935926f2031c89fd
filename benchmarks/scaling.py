"""How `ctl` scales with rows and with threads: python -m benchmarks.scaling"""

from benchmarks.stages import in_new_process
from benchmarks.workloads import SETTINGS

_LOG_ROWS = (10, 16, 18, 20, 23)


def seconds(setting: str, log_rows: int, *flags: str) -> float:
    runs = "30" if log_rows <= 16 else "5" if log_rows <= 20 else "2"
    flags += ("--setting", setting, "--log-rows", str(log_rows), "--runs", runs, "--quick")
    return float(in_new_process("ctl", *flags)["prove_s"])


def main() -> None:
    print(
        "| Setting | " + " | ".join(f"2^{log} rows" for log in _LOG_ROWS) + " | 2^20, one thread |"
    )
    print("|---|" + "--:|" * (len(_LOG_ROWS) + 1))
    for setting in SETTINGS:
        times = {log: seconds(setting, log) for log in _LOG_ROWS}
        alone = seconds(setting, 20, "--threads", "1")
        cells = [
            f"{1000 * t:,.0f} ms ({1e6 * t / 2**log:.2f} µs a row)" for log, t in times.items()
        ]
        print(
            f"| {setting} | {' | '.join(cells)} | {1000 * alone:,.0f} ms ({alone / times[20]:.2f}×) |"
        )


if __name__ == "__main__":
    main()
