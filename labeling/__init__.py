"""What labels mean: the database models, the rules that change them, and the background jobs."""
