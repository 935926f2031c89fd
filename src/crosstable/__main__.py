"""The command's entry. It imports next to nothing, so that Ctrl-C is handled from the start."""

import os
import signal


def _stop(*_: object) -> None:
    os.write(2, b"interrupted\n")
    os._exit(130)


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)
    from crosstable.cli import app

    app.main()


if __name__ == "__main__":
    main()
