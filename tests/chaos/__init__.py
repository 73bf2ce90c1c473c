"""Chaos tests, which put real portals under load while their parts are killed. `make chaos` runs them."""
