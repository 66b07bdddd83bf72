"""What is computed from a long recording's labels ahead of time, so that a request need not read them all."""
