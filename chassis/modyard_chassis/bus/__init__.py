"""Delivers events from one service's outbox to other services' handlers, through RabbitMQ or within the process."""
