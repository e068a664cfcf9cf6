"""The console's routes, a module for each part of the page. Each has a class that lists its own in `routes`."""
