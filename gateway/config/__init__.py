"""From gateway.yaml to validated, typed settings.

The `loader` has `gateway.schema` convert the file into `settings`, and checks what no one key shows. `site` lays the
remote `overrides` on top, and turns to the copy in `last_good` when the file has a mistake.
"""
