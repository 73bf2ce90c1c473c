"""What the gateway service is."""

from modyard_chassis.service import Service

service = Service("gateway")
