"""What the uploads service is."""

from modyard_chassis.service import Service

service = Service("uploads")
