"""The web console. It is a process of its own, so that it can never cost the gateway a deadline.

`server` listens, and `app` passes each request through the gate in `access` to one of the `routes`. Those learn the
settings from `served`, read the journal themselves, and ask the gateway only for what is live. The page in `static`
holds its own words; what the gateway says is translated here, by `wording`.
"""
