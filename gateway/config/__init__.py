"""From gateway.yaml to validated, typed settings."""
