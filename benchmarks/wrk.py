"""Load from wrk, against loopback, for a fixed time."""

import json
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

_SCRIPT = """
local requests, place = {}, 0
function init(arguments)
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  place = place % #requests + 1
  return requests[place]
end
function done(summary, latency)
  local e = summary.errors
  io.write(string.format('\\n{"requests": %d, "bytes": %d, "seconds": %f, "p95_ms": %f, "errors": %d}',
    summary.requests, summary.bytes, summary.duration / 1e6, latency:percentile(95) / 1000,
    e.connect + e.read + e.write + e.status + e.timeout))
end
"""


@dataclass(frozen=True)
class Load:
    requests: int
    bytes: int
    seconds: float
    p95_ms: float

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


def load(url: str, paths: Sequence[str], *, seconds: int, connections: int = 16) -> Load:
    """Ask for `paths` in turn, again and again. Any error spoils the figure, and so is raised."""
    if not shutil.which("wrk"):
        raise RuntimeError("The benchmarks need wrk (on Debian: sudo apt install wrk).")
    with TemporaryDirectory() as folder:
        script, listed = Path(folder, "load.lua"), Path(folder, "paths")
        script.write_text(_SCRIPT)
        listed.write_text("\n".join(paths))
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s", "-s", str(script)]
        output = subprocess.check_output(["wrk", *options, url, "--", str(listed)], text=True, timeout=seconds + 60)
    result = json.loads(output.splitlines()[-1])
    if errors := result.pop("errors"):
        raise RuntimeError(f"{errors} of {result['requests']} requests to {url}{paths[0]} and the like failed.")
    return Load(**result)


def median(loads: Sequence[Load]) -> Load:
    return sorted(loads, key=lambda each: each.rate)[len(loads) // 2]
