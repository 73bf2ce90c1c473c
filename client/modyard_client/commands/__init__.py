"""One module for each command, and the `options` and the `runner` that they share."""
