"""The pages for buying, the wallet and the library. They answer 404 while the store is turned off."""
