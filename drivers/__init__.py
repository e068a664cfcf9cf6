"""Device protocols, one subpackage each, found through the `firegate.drivers` entry points."""
