"""A link from one node to NATS, on which a test can change the node's requests."""
import contextlib
import socket
import threading


class Relay:
    def __init__(self, test):
        self.listener = test.enterContext(socket.create_server(("127.0.0.1", 0)))
        self.url = f"nats://127.0.0.1:{self.listener.getsockname()[1]}"
        self.nats = test.enterContext(socket.socket())
        threading.Thread(target=self.copy_requests, args=(test.ports[0],), daemon=True).start()

    def intercept(self, subject, inbox, body):
        """Returns the bodies that NATS gets in this one's place, each of the same length."""
        return [body]

    def copy_requests(self, port):
        with self.listener.accept()[0] as node, node.makefile("rb") as lines:
            self.nats.connect(("127.0.0.1", port))
            for link in (node, self.nats):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self.copy_replies, args=(node,), daemon=True).start()
            with contextlib.suppress(OSError):
                for line in lines:
                    verb, *words = line.split()
                    if verb in (b"PUB", b"HPUB"):
                        bodies = self.intercept(*words[:2], lines.read(int(words[-1]) + 2))
                        line = b"".join(line + body for body in bodies)
                    self.nats.sendall(line)

    def copy_replies(self, node):
        with contextlib.suppress(OSError):
            while replies := self.nats.recv(1 << 16):
                node.sendall(replies)
