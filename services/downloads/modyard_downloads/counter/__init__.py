"""The counter: turns what the nodes sent into downloads and totals."""
