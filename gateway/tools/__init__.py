"""The workings of the bench and installer commands. The running gateway loads none of it.

On the panel's side, `adhoc` makes a source from the command line. Bytes from a port, from `hextext` or from a
`recording` go through its driver `offline`, or through every driver in `detection`. `simulation` plays the panel.

On the centre's side, `bench_center` plays a centre, `explain` words its frames, and `center_probe` tests a real one.
The `demo` joins both sides. The gateway runs `diagnosis` and `errand` as processes of their own.
"""
