"""The node's place among the others: its name, its heartbeat and load balancing."""
