"""HTTP: the application around a service's routes, and the server that runs it."""
