"""What the drivers for the devices of GB/T 26875.3 and its extension share."""
