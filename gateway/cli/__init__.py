"""The `firegate` command, one module a subcommand."""
