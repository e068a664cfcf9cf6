"""LoRaWAN devices (chapter 10 of the extension to GB/T 26875.3), through ChirpStack v4's MQTT integration."""

from drivers.lorawan.driver import LorawanDriver

__all__ = ["LorawanDriver"]
