"""Code shared by the rules and their scripts."""
