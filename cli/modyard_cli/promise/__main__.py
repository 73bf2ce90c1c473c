"""`python -m modyard_cli.promise FOLDER`: record today's API and events as released."""

import sys
from pathlib import Path

from modyard_cli.promise.record import record, todays

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m modyard_cli.promise FOLDER")
    if found := record(Path(sys.argv[1]), todays()):
        sys.exit("\n".join([*found, "Nothing was recorded. Keep the old form, and add the new one beside it."]))
    print(f"Recorded in {sys.argv[1]}.")
