"""From gateway.yaml to validated, typed settings.

`document` reads the text into a tree, and `loader` and `schema` convert that into `settings`. `site` lays the remote
`overrides` on top, and turns to the copy in `last_good` when the file has a mistake.
"""
