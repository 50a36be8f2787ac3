"""What a transport returns, and the files that hold it."""
