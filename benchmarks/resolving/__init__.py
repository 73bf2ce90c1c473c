"""The parts of the resolving benchmark."""
