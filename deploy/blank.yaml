# firegate's settings. Set the site up in a browser, on port 8080 of this box, or write them here.
# Every key: docs/configuration.md

console:
  host: lan                    # only neighbours on the box's own Ethernet or Wi-Fi
