"""Serve the built site to this computer alone. From ``file://`` a browser runs no exercise."""

import sys
from argparse import ArgumentParser
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import ClassVar

SITE = Path(__file__).parents[2] / "site"
PORT = 8000  # a browser keeps answers by address and port, so this must not change from run to run


class Handler(SimpleHTTPRequestHandler):
    """Knows the types that a browser insists on, whatever Windows' registry says of them."""

    extensions_map: ClassVar = {  # type: ignore[misc]
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".wasm": "application/wasm",
    }

    def log_message(self, format: str, *arguments: object) -> None:
        """Keep quiet."""


def server(folder: Path, port: int) -> ThreadingHTTPServer:
    """Return a server for a folder on the loopback address."""
    return ThreadingHTTPServer(("127.0.0.1", port), partial(Handler, directory=str(folder)))


def main() -> None:
    """Serve until Ctrl-C."""
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=PORT)
    port = parser.parse_args().port
    if not (SITE / "index.html").is_file():
        sys.exit("there is no site yet: run make site")
    if not (SITE / "_static/exercises").is_dir():
        print("no exercise will run: install npm, check the network, and run make site again")
    try:
        serving = server(SITE, port)
    except (OSError, OverflowError) as error:
        sys.exit(f"port {port}: {error}; try python -m website.exercises.serve --port NUMBER")
    with serving, suppress(KeyboardInterrupt):
        print(f"open http://127.0.0.1:{serving.server_port}/ (Ctrl-C stops)", flush=True)
        serving.serve_forever()


if __name__ == "__main__":
    main()
