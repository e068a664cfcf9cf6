"""Upgrades over the air: the transfer, signed bundles, and the switch between slots."""
