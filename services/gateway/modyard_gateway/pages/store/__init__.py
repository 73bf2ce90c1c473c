"""Buying, the wallet and the library. While the store is off, none of these pages exists."""
