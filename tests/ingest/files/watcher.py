"""Notes each opening of a named pipe and each call to a port of its own, and ends them at once.

It is a process, since a library that waits on either may hold the interpreter's lock.
"""

import os
import socket
import sys
from contextlib import suppress

if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.002)
        print(server.getsockname()[1], flush=True)
        while True:
            with suppress(TimeoutError), server.accept()[0]:
                print("host", flush=True)
            with suppress(OSError):  # fails unless a reader is waiting
                pipe = os.open(sys.argv[1], os.O_WRONLY | os.O_NONBLOCK)
                print("file", flush=True)
                os.close(pipe)
