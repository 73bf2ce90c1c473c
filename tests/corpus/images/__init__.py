"""The parts of the check of images."""
