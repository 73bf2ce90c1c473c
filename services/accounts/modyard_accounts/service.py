"""What the accounts service is."""

from modyard_chassis.service import Service

service = Service("accounts")
