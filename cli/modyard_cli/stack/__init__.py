"""Runs the distributed profile on one machine: PostgreSQL, RabbitMQ, nginx and a process for each service."""
