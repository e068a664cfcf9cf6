"""Changing a site's settings from its console.

All that a person can change is one `snapshot`: the text of gateway.yaml, the remote settings and the point tables. The
`editor` validates a wanted snapshot with the gateway's own loader, files both in the `history`, and puts the new one in
place. Undoing a change (`reverting`, `merging`) and importing a site (`transfer`) are the same step with another
snapshot. The gateway then finds the change in the history, journals it, and puts it on trial
(`gateway.remote.changes`). A site package takes the same way, and leaves a `package_record`.

`form` describes the settings to the page, and `config.yaml_text` writes its answers in around the comments.
"""
