"""A worker's main loop: it reads each task as a line of JSON, replies with a line, and exits when its input closes."""

import json
import os
import signal
import sys
import traceback
from collections.abc import Callable
from typing import Any

import pyvips

from modyard_chassis.disk_full import mentions_disk_full
from modyard_media.image_worker import animator, backdrop, decoder, recoder, renderer

_TASKS: dict[str, Callable[..., object]] = {
    "recode": recoder.recode,
    "animate": animator.animate,
    "make_working_copy": renderer.make_working_copy,
    "render": renderer.render,
    "paint_backdrop": backdrop.paint,
}


def _run_task(task: dict[str, Any]) -> dict[str, object]:
    try:
        return {"result": _TASKS[task["name"]](**task["arguments"])}
    except decoder.UnusableImage as refusal:
        return {"refusal": str(refusal)}
    except Exception as error:
        if mentions_disk_full(str(error)):
            return {"disk_full": str(error)}
        return {"failure": traceback.format_exc()[-2000:]}


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Send a decoder's own output to stderr, so that it is not mistaken for a reply.
    pyvips.cache_set_max(0)  # libvips's cache would keep files open, and return old pixels for a reused path.
    decoder.block_other_formats()
    for line in sys.stdin:
        task = json.loads(line)
        # The service enforces the time limit. This alarm stops a hung worker whose service was killed.
        alarm = getattr(signal, "alarm", lambda seconds: 0)
        alarm(int(task["seconds"]) + 10)
        print(json.dumps(_run_task(task)), file=replies, flush=True)
        alarm(0)


main()
