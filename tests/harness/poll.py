"""Polls for a result that arrives later, such as a total that an event updates."""

import time

import httpx


def eventually(check, timeout=20.0, interval=None):
    """Call `check` until it returns something true, and return that.

    A failed assertion or a refused connection means "not yet". A check made only of assertions must end `return True`:
    None is false here, so that `lambda: found.get(key)` cannot pass by accident.
    """
    start = time.monotonic()
    while True:
        try:
            if result := check():
                return result
            raise AssertionError(f"still {result!r} after {timeout} s")
        except (AssertionError, httpx.TransportError):
            if time.monotonic() > start + timeout:
                raise
        # Polling takes processor time from the portal, so the interval grows with the wait.
        time.sleep(interval or min(0.05 + (time.monotonic() - start) / 5, 0.5))
