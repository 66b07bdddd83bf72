"""WebSockets that push jobs and running tests to open pages."""
