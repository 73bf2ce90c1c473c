"""What the counter and a node are."""

from modyard_chassis.service import Service

counter = Service("downloads")
node = Service("node")
