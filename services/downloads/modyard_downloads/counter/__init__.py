"""The counter turns the transfers that nodes report into completed downloads and totals."""
