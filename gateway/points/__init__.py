"""Point tables (点位表): places for panels that send only numbers.

`table` reads one in these steps:

1. `sheets` and `formats` turn the file into rows of text, and `page` tidies a sheet's `cells`.
2. `header` finds the row that names the `columns`, and `layout` settles what each one holds.
3. `entries` goes down the rows. By `row_kinds` it sets apart the `asides` and the `captions`. Like the `titles` above
   the header, captions give a `scope` to the rows below.
4. `identity` reads each entry's `addresses` and `numbers`, and `places` joins its place.
5. `gathering` collects the points, and `findings` what was wrong or assumed.

All that runs in a `worker` process. The gateway itself holds only a `lookup`.
"""
