# For a centre that answers each frame with its command plus 0x80.
ack_command: 0x82
