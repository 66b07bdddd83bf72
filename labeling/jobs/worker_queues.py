"""The kinds of worker. Importing this needs no Django."""

QUEUES = ("analysis", "training", "live")
