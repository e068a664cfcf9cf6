# For a centre that cuts a frame at the first 2323 in its hex, and reads one object of it.
dialect: standard
max_objects: 1
avoid_end_marker: true
