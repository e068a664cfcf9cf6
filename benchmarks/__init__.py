"""`make bench`: whole processes measured from outside. docs/performance.md gives the method and the figures."""
