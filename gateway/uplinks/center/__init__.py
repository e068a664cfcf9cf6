"""The GB/T 26875.3 uplink.

`uploads` takes batches from the outbox. The `encoder` says them as `texts` or as `status_words`, or the `phrasebook`
recalls them, and the `packer` fills data units. The `session` frames those and matches their `acks`. Its `watchdog`
gives up a link that confirms nothing, and the `uplink` then `dial`s another `connection`. `answers` keeps what the
centre does and does not answer. `own_texts` words whatever the gateway says of itself.
"""
