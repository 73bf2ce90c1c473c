"""mody, the command-line client of a Modyard portal. It speaks HTTP, and imports nothing from the server."""

import sys
from pathlib import Path

# An installed mody has its own copy of `modyard_formats` here (see `client/hatch_build.py`). The copy goes first on
# the path, because a server in the same environment may have another version of that package.
_VENDOR = Path(__file__).with_name("_vendor")
if _VENDOR.is_dir():
    sys.path.insert(0, str(_VENDOR))
