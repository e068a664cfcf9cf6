# For a centre that reads one frame from each connection, and closes it with no answer.
ack: none
