"""What a platform can ask of the gateway: queries, AT commands and changes of settings.

`downlinks` gives a centre's frame to `queries`, to `controls`, to the upgrader, or by `relays` to a device's driver.
`exchanges` answers a resent one again. A line for `at` comes that way, over MQTT or from the control socket. Requests
of the `office` come over MQTT, and the slow ones become `errands`.

`settings` stores a remote change, and takes it back if it cuts a centre off. `changes` does the same for the console's
and a site package's, by a `change_trial` on `terms`. `credentials` and `last_good_keeper` follow what is in force.
"""
