"""The infrastructure that every service needs. It knows nothing about mods. Start with `service.py`."""
