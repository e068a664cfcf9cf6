# No layout: the general rules alone. Every other profile starts from these codes.
# An ESC or FS command that is not listed has no argument.
evidence: capture
codes:
  0A: line
  0B: line
  0D: line
  09: space
  02: start             # STX
  03: end               # ETX
  0C: end               # form feed
  1B 40: start
  1B 4A xx: feed
  1B 64 xx: feed
  1B 4B xx xx: bitmap
  1B 2A 00 xx xx: bitmap
  1B 2A 01 xx xx: bitmap
  0F xx: strip
  1B 39: space
  1B 69 xx: space       # inverse print, which sets a field apart
  1B 6C xx: space       # left margin
  1B 66 xx xx: space
  1B 20 xx: ignore
  1B 21 xx: ignore
  1B 2B xx: ignore
  1B 2D xx: ignore
  1B 31 xx: ignore
  1B 33 xx: ignore
  1B 38 xx: ignore
  1B 45 xx: ignore
  1B 51 xx: ignore
  1B 55 xx: ignore
  1B 56 xx: ignore
  1B 57 xx: ignore
  1B 61 xx: ignore
  1B 63 xx: ignore
  1B 74 xx: ignore
  1C 21 xx: ignore
  1C 49 xx: ignore
  1C 55 xx: ignore
  1C 56 xx: ignore
  1C 57 xx: ignore
  1C 76 xx: feed
  1D 21 xx: ignore
  1D 42 xx: ignore
  1D 56 xx: end         # the cutter
