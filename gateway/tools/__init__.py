"""The workings of the bench and installer commands. The running gateway loads none of it."""
