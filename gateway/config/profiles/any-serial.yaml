# For a centre whose ACKs do not repeat the frame's serial number.
ack: any
