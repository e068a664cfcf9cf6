raise SystemExit("gateway/__init__.py is missing from the slot")
