"""A worker: reads one order as a line of JSON, answers with one, and ends when its input does."""

import json
import os
import signal
import sys
import traceback
from collections.abc import Callable
from typing import Any

import pyvips

from modyard_chassis.disk_full import mentions_disk_full
from modyard_media.image_worker import backdrop, decoder, recoder, renderer

_ORDERS: dict[str, Callable[..., object]] = {
    "recode": recoder.recode,
    "make_working_copy": renderer.make_working_copy,
    "render": renderer.render,
    "paint_backdrop": backdrop.paint,
}


def _carry_out(order: dict[str, Any]) -> dict[str, object]:
    try:
        return {"result": _ORDERS[order["name"]](**order["arguments"])}
    except decoder.Unusable as refusal:
        return {"refusal": str(refusal)}
    except Exception as error:
        if mentions_disk_full(str(error)):
            return {"no_room": str(error)}
        return {"failure": traceback.format_exc()[-2000:]}


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a decoder prints must not be taken for an answer
    pyvips.cache_set_max(0)  # it would hold on to files, and answer for a path with what was there before
    decoder.allow_only_our_formats()
    for line in sys.stdin:
        order = json.loads(line)
        # The service enforces the time limit. This ends a hung worker whose service was killed.
        alarm = getattr(signal, "alarm", lambda seconds: 0)
        alarm(int(order["seconds"]) + 10)
        print(json.dumps(_carry_out(order)), file=answers, flush=True)
        alarm(0)


main()
