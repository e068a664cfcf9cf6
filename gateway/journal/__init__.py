"""Every event on disk, with each uplink's position and each point's state."""
