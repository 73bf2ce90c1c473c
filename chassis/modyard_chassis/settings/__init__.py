"""Settings from the environment, and the checks that they are usable."""
