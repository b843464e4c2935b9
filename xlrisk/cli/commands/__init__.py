"""One module for each subcommand: a one-line docstring, `add_arguments(parser)` and `run(options) -> int`.

Each imports its work inside `run`, so that a command pays for no other.
"""
