# For a centre that answers nothing but type 2, and hangs up on a long frame.
dialect: standard
omit_types: [1, 3, 4, 21, 24, 25, 28]
max_unit: 512
