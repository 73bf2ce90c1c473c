"""The `modyard` command: the only code that knows every service."""

import gc

# Before anything else is imported. Importing, like handling a batch of events, makes objects by the thousand and hardly
# any garbage, and at Python's own threshold a fifth of the start went into looking for it.
gc.set_threshold(20_000, 20, 20)
