"""The MQTT uplink."""
