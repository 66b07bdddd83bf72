"""Each author's labels: what a revision holds, its state, and who may see it."""
