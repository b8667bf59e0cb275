"""Job records and events in Redis, and the processes that make up a service."""
