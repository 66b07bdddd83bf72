"""One module a command, each with a docstring for its help, `arguments(parser)` and `run(args)`.

A command that needs the database calls `startup.prepare()`, and imports from `labeling` after that.
"""
