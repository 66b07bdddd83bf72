"""The HTTP API under /api/v1/. A view parses the request and calls a function in `labeling`."""
