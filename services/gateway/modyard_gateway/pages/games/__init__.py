"""The list of games, and the page of each game."""
