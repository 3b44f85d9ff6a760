"""Cities with time windows."""
