"""The office's side of many sites. It keeps nothing: all that it knows comes from the broker and from the sites.

The `link` to the broker fills the `roster` with each site's retained `report`, and gives a `site` for each row. The
`desk` puts a question to one site and waits for its answer. On that stand the `delivery` of an image, which the
`rollout` repeats in waves, and the `errands` that bring files back. `page` serves the roster, with its `metrics`.

Whatever a site sends may be hostile, so it is checked as it is read, and stays text from then on.
"""
