"""Review: a file waits until a reviewer has approved it."""
