"""`make promise` runs this to record the current API and events as released."""

import sys
from pathlib import Path

from modyard_cli.devtools.api_compat.released import current_documents, record_documents

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m modyard_cli.devtools.api_compat FOLDER")
    if problems := record_documents(Path(sys.argv[1]), current_documents()):
        sys.exit("\n".join([*problems, "Nothing was recorded. Keep the old form, and add the new one beside it."]))
    print(f"Recorded in {sys.argv[1]}.")
