"""Reads text that a panel prints as bitmaps. It is slow work, so a driver offloads `reading.read_pictures`.

`fonts` finds the font files and reads them, `pcf` being one format, into `cells` of dots. `glyphs` looks cells up.
`grid` cuts one line of dots into cells. `reading` joins strips into lines, the right way up, and returns `lines`.
Only `lines` is needed to take the result, and only `fonts` to check the settings.
"""
