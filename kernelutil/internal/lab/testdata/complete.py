"""Print what a new kernel offers to complete each argument."""

import sys

from jupyter_client.manager import run_kernel

with run_kernel(kernel_name="meanfield") as client:
    for code in sys.argv[1:]:
        reply = client.complete(code, reply=True, timeout=200)
        print(" ".join(reply["content"]["matches"] or []))
