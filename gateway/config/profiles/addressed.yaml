# For a centre that answers only frames addressed to it. This is the address that real transmitters send.
dialect: standard
address: "000000000001"
