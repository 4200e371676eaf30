"""A grpcio server with default options, whose methods each take 20 seconds and return nothing.

It prints its port, and then the name of each method that starts. It stops when its input closes.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc


def slow(name):
    def run(request, context):
        sys.stdout.write(name + "\n")
        sys.stdout.flush()
        time.sleep(20)
        return b""

    return grpc.unary_unary_rpc_method_handler(run)


methods = {name: slow(name) for name in ["ListAttendants", "SignOut"]}
# Two calls keep every worker busy.
server = grpc.server(ThreadPoolExecutor(max_workers=2))
server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("health_watcher.v1.Staff", methods)])
port = server.add_insecure_port("127.0.0.1:0")
server.start()
print(port, flush=True)
sys.stdin.read()
server.stop(0)
