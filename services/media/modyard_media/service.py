"""What the media service is."""

from modyard_chassis.service import Service

service = Service("media")
