"""The release number. `firegate ota build` replaces this file in a bundle."""

__version__ = "1.1.0"
