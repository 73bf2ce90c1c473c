"""The distributed profile on one machine: private PostgreSQL, RabbitMQ and nginx, and a process for each service."""
