"""A program that sends the message on its standard input to the addresses in the variable that it is named."""

import json
import os
import sys
import time

BAD_ADDRESS = 3
_WAITS_S = (0, 1, 4)


def main() -> int:
    import apprise

    message = json.load(sys.stdin)
    # Without these, a chat message would have its readers fetch Apprise's logo.
    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="Outlast", image_url_mask="", image_url_logo=""))
    understood = services.add(os.environ[sys.argv[1]])
    waiting = list(services)
    for wait in _WAITS_S:
        if waiting:
            time.sleep(wait)
            waiting = [to for to in waiting if not apprise.Apprise(to).notify(**message, body_format="text")]
    return 1 if waiting else 0 if understood else BAD_ADDRESS


if __name__ == "__main__":
    sys.exit(main())
