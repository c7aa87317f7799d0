"""An S3 server on loopback, which the AWS variables of this process are pointed to."""

import contextlib
import multiprocessing
import os
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener


def _serve(outbound: Connection, latency: float) -> None:
    import logging

    from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    s3 = DomainDispatcherApplication(create_backend_app)

    def slowly(*request: Any) -> Any:
        time.sleep(latency)
        return s3(*request)

    logging.disable(logging.INFO)
    server = make_server("127.0.0.1", 0, slowly, threaded=True)
    outbound.send(server.server_port)
    server.serve_forever()


@contextlib.contextmanager
def s3_bucket(latency: float = 0.0) -> Iterator[str]:
    """A URL in a new bucket, whose server takes `latency` seconds over each call."""
    context = multiprocessing.get_context("spawn")
    inbound, outbound = context.Pipe()
    (server := context.Process(target=_serve, args=(outbound, latency), daemon=True)).start()
    outbound.close()
    address = f"http://127.0.0.1:{inbound.recv()}"
    os.environ.update(AWS_ENDPOINT_URL=address, AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="a")
    build_opener(ProxyHandler({})).open(Request(f"{address}/lab", method="PUT")).close()
    try:
        yield "s3://lab/ftn"
    finally:
        server.kill()
