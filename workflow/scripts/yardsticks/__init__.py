"""What the benchmark measures the solver against."""
