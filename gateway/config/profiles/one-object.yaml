# For a centre that reads only the first object of a frame, or misreads the others.
max_objects: 1
