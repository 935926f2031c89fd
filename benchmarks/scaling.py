"""How `ctl` scales with rows and with threads: python -m benchmarks.scaling"""

from benchmarks.stages import timed_proof
from benchmarks.workloads import SETTINGS, ctl

_LOG_ROWS = (10, 16, 18, 20, 23)


def best_times(setting: str, log_rows: int, *threads: int | None) -> list[float]:
    """The numbers of threads take turns."""
    system, data = ctl(SETTINGS[setting], log_rows)
    runs = 30 if log_rows <= 16 else 6 if log_rows <= 20 else 2
    rounds = [[timed_proof(system, data, count)[0] for count in threads] for _ in range(runs)]
    return list(map(min, zip(*rounds, strict=True)))


def main() -> None:
    print(f"| Setting | {' | '.join(f'2^{log} rows' for log in _LOG_ROWS)} | One thread at 2^20 |")
    print("|---|" + "--:|" * (len(_LOG_ROWS) + 1))
    for setting in SETTINGS:
        together, alone = best_times(setting, 20, None, 1)
        times = {n: together if n == 20 else best_times(setting, n, None)[0] for n in _LOG_ROWS}
        cells = [f"{1000 * t:,.0f} ms, {1e6 * t / 2**n:.2f} µs a row" for n, t in times.items()]
        cells.append(f"{1000 * alone:,.0f} ms, {alone / together:.2f}×")
        print(f"| {setting} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
