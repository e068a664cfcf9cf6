"""The running process: what it is made of, and how it starts, reloads and stops.

`firegate run` starts the `logs`, takes the `lock` and runs the `daemon`, which starts the journal and the sources, and
then the other `services`. `gaps` records for how long nobody was listening. Other processes ask through `control`, and
the `control_server` answers, with the `status` for one.
"""
