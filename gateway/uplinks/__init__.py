"""Delivery of the journal to monitoring centres and to MQTT, each independent of the others."""
