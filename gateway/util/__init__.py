"""Small helpers with no knowledge of fire alarms."""
