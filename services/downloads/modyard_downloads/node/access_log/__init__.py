"""The log of the bytes that the node sent, and its shipping to the counter."""
