"""Print what a new kernel offers to complete each argument."""

import sys

from jupyter_client.manager import start_new_kernel

manager, client = start_new_kernel(kernel_name="meanfield")
try:
    for code in sys.argv[1:]:
        reply = client.complete(code, reply=True, timeout=200)
        print(" ".join(reply["content"]["matches"] or []))
finally:
    client.stop_channels()
    manager.shutdown_kernel()
