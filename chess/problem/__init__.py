"""From a user's files and arguments to a transport, and from its run to a Solution."""
