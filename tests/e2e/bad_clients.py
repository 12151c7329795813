"""Clients that start something and never finish it."""
import contextlib
import resource
import socket
import threading
import urllib.parse

import grpc

from harness import SERVICE, fairpick

pb = fairpick.v1.fairpick_pb2
SLOW_STARTS = (
    b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nPadding: ",
    f"POST /{SERVICE}/PushBatch HTTP/1.1\r\nHost: localhost\r\n".encode()
    + b"Content-Type: application/json\r\nContent-Length: 60000000\r\n\r\n",
)


def connect(address):
    """To HOST:PORT or a URL."""
    url = urllib.parse.urlsplit(address if "//" in address else "//" + address)
    return socket.create_connection((url.hostname, url.port), timeout=60)


class BadClients:
    """Their calls and connections last until the server or the test ends them."""

    def __init__(self, test, server):
        self.server = server
        # Without probing, gRPC takes little more of an answer than its reader has asked for.
        options = [("grpc.http2.bdp_probe", 0), ("grpc.max_receive_message_length", -1)]
        self.channel = test.enterContext(grpc.insecure_channel(server.address, options))
        self.calls, self.links = [], []
        self.over = threading.Event()
        test.addCleanup(self.close)

    def close(self):
        self.over.set()
        for link in self.links:
            link.close()

    def never_read(self, method, request):
        call = self.channel.unary_stream(f"/{SERVICE}/{method}")(request.SerializeToString())
        self.calls.append(call)
        return call

    def never_ask(self, method, count):
        def no_request():
            self.over.wait()
            yield from ()

        start = self.channel.stream_unary(f"/{SERVICE}/{method}").future
        calls = [start(no_request()) for _ in range(count)]
        self.calls += calls
        return calls

    def watch(self, stream, count, k, **options):
        request = pb.WatchSummaryRequest(stream=stream, options={"fairness": {"k": k}, **options})
        request.min_interval.FromMilliseconds(10)
        return [self.never_read("WatchSummary", request) for _ in range(count)]

    def export(self, stream):
        return self.never_read("ExportStream", pb.ExportStreamRequest(name=stream))

    def import_part(self, name, size):
        def chunks():
            for _ in range(size // 1_000_000):
                yield pb.ImportStreamRequest(name=name, chunk=bytes(1_000_000)).SerializeToString()
            self.over.wait()

        self.calls.append(self.channel.stream_unary(f"/{SERVICE}/ImportStream").future(chunks()))
        return self.calls[-1]

    def dribble(self, count):
        """Keeps so many connections to the two HTTP ports, and sends each one more byte."""
        resource.setrlimit(
            resource.RLIMIT_NOFILE, resource.getrlimit(resource.RLIMIT_NOFILE)[1:] * 2
        )
        alive = []
        for link in self.links:
            with contextlib.suppress(OSError), contextlib.ExitStack() as unless_sent:
                unless_sent.enter_context(link)
                link.send(b" ")
                unless_sent.pop_all()
                alive.append(link)
        self.links = alive
        for n in range(len(alive), count):
            self.links.append(connect(self.server.admin if n % 4 == 0 else self.server.url))
            self.links[-1].send(SLOW_STARTS[n % 2])
