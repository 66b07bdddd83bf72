"""Running the site's processes: start-up, the ASGI application, workers, logs and probes."""
