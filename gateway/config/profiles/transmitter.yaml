# For a centre that knows a reset only as a 海湾 transmitter sends it: type 1 with bit 13, from system address 0.
dialect: standard
reset: site
