"""Ways to make a server fail, and the check that the day goes on."""

import shutil
import socket
import threading
import time
from contextlib import contextmanager, suppress

from tests.support.traffic import arrivals
from tests.support.verifier import verify_nothing_lost


def carries_on(site, daemon, first=8, last=16):
    site.send(arrivals(first, last))
    daemon.await_event("TST", f"n{last - 1}")
    plan = verify_nothing_lost(site)["TST"]
    assert plan == daemon.stands("TST")


class Relay:
    """A TCP relay to a port on loopback, which can swallow the answers and leave its connections open.

    Given another `target`, it leads only new connections there, as a name in the DNS does.
    With `gather_seconds`, answers that follow each other that closely arrive as one, as they do for a busy client.
    """

    def __init__(self, target, gather_seconds=0):
        self.listener, self.target, self.cut = socket.create_server(("127.0.0.1", 0)), target, False
        self.gather_seconds = gather_seconds
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self.listener.accept()[0], socket.socket()
                if far.connect_ex(("127.0.0.1", self.target)):
                    near.close()
                    far.close()
                    continue
                for end in (near, far):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for source, sink in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=[source, sink, source is far], daemon=True).start()

    def _pump(self, source, sink, is_answer):
        with suppress(OSError):
            while source.recv(1, socket.MSG_PEEK):
                if self.gather_seconds and is_answer:
                    time.sleep(self.gather_seconds)
                data = source.recv(65536)
                if not (self.cut and is_answer):
                    sink.sendall(data)
        with suppress(OSError), sink:
            sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def forgotten_by(redis):
    """Redis crashes at the end of the block, and comes back without what was written within it."""
    log = redis.log.parent / "appendonlydir"
    earlier = shutil.copytree(log, log.with_name("earlier"))
    yield
    redis.process.kill()
    redis.process.wait()
    shutil.copytree(earlier, log, dirs_exist_ok=True)
    redis.start()
