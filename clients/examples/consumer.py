"""Print a subject's predictions as they come, across restarts and changes of headset."""

import argparse
import os
import sys
from contextlib import suppress

from awar_client import AwarError, Client


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="AWAR_READ_TOKEN gives a token.")
    parser.add_argument("subject")
    parser.add_argument("--url", default="http://127.0.0.1:8370")
    arguments = parser.parse_args()
    try:
        client = Client(arguments.url, token=os.environ.get("AWAR_READ_TOKEN"))
        for p in client.follow(arguments.subject, transport="websocket"):
            print(f"{p.seq:6} {p.label:9} {p.probability:.2f} {p.marker!r}", flush=True)
    except (AwarError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
