"""The console's routes, a module for each part of the page. Each has a class that lists its own in `routes`.

`entrance` lets a person in, and `watching` shows the site. `settings` and `tables` edit it, by way of `changes`.
`trying` tries a port, an APN or a centre, and `acting` asks things of the running gateway.
"""
