"""What the readers of monitoring systems are built from."""
