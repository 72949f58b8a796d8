"""Print what a new kernel offers to complete each argument."""

import sys

from jupyter_client.manager import start_new_kernel

manager, client = start_new_kernel(kernel_name="meanfield")
try:
    for code in sys.argv[1:]:
        # GoNB waits 8 s for gopls, whose first look at the library takes longer on a
        # busy machine. Press Tab again, as a user would.
        for _ in range(6):
            reply = client.complete(code, reply=True, timeout=200)
            if matches := reply["content"]["matches"]:
                break
        print(" ".join(matches or []))
finally:
    client.stop_channels()
    manager.shutdown_kernel()
