"""Runs wrk against a loopback address for a fixed time."""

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
class Result:
    requests: int
    bytes: int
    seconds: float
    p95_ms: float

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


def run(url: str, paths: Sequence[str], *, seconds: int, connections: int = 16) -> Result:
    """Request `paths` in a loop. Any failed request would distort the figure, so it raises an error."""
    if not shutil.which("wrk"):
        raise RuntimeError("The benchmarks need wrk (on Debian: sudo apt install wrk).")
    with TemporaryDirectory() as folder:
        script, paths_file = Path(folder, "load.lua"), Path(folder, "paths")
        script.write_text(_SCRIPT)
        paths_file.write_text("\n".join(paths))
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s", "-s", str(script)]
        output = subprocess.check_output(["wrk", *options, url, "--", str(paths_file)], text=True, timeout=seconds + 60)
    result = json.loads(output.splitlines()[-1])
    if errors := result.pop("errors"):
        raise RuntimeError(f"{errors} of {result['requests']} requests to {url}{paths[0]} and the like failed.")
    return Result(**result)


def median(loads: Sequence[Result]) -> Result:
    return sorted(loads, key=lambda each: each.rate)[len(loads) // 2]
