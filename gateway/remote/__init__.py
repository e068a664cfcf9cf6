"""What a platform can ask of the gateway: queries, AT commands and changes of settings."""
