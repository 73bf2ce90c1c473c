"""The `modyard` command, which is the only code that knows every service. Start reading at `main.py`."""

import gc

# This must run before the other imports. Importing, like handling a batch of events, creates thousands of objects and
# hardly any garbage. At Python's default threshold, garbage collection took a fifth of the start-up time.
gc.set_threshold(20_000, 20, 20)
