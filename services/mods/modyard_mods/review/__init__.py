"""The review queue, in which a zip waits until a reviewer approves or refuses it."""
