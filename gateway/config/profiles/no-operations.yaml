# For a centre that never answers types 4 and 28. In place of a reset it gets a restore for each alarm.
dialect: standard
omit_types: [4, 28]
component_address: loop_low
