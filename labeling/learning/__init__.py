"""A project's models: training, scoring, promoting and serving them."""
