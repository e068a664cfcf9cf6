"""What 海湾's serial protocols share: the numbers of device types, the characters, and the `AA` message."""
