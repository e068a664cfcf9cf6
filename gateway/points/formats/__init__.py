"""A reader for each kind of file. Each puts the text of its cells into a `grid.Book`, and knows nothing of points."""
