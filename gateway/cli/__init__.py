"""The `firegate` command, one module a subcommand.

The launcher in `gateway.boot` has chosen the version by now. `main` imports only the subcommand that was named, has it
`configure` a `parser`, and calls its `execute`. `common` holds the shared flags, and prints in the user's language.
"""
