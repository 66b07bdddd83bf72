"""The kinds of worker. Importing this needs no Django."""

QUEUES = ("analysis", "training", "live")
#: Each analysis worker starts a worker for each of these queues, when the queue first has a job.
ON_DEMAND_QUEUES = ("editing", "export")
