"""A whole game's free releases in a few requests, from which the games' own clients get their package lists."""
