"""The driver: plan the path, run its segments, estimate the error, and repeat until the digits hold."""
