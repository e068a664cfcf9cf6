"""The core of firegate: everything but the device protocols."""
