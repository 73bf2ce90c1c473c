"""Events from one service's outbox to the others' handlers: through RabbitMQ, or within the process."""
