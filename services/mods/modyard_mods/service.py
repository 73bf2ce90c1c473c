"""What the mods service is."""

from modyard_chassis.service import Service

service = Service("mods")
