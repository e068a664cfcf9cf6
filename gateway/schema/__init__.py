"""From YAML to dataclasses, for gateway.yaml, and for a driver's options, maps and profiles.

`document` reads the text into a tree that remembers its lines, and `conversion` fills a dataclass from that by its type
hints. A mistake in either step is a `ConfigError`, with its line and key. The gateway's own dataclasses are each a
`section`.
"""
