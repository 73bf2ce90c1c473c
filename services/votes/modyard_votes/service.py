"""What the votes service is."""

from modyard_chassis.service import Service

service = Service("votes")
