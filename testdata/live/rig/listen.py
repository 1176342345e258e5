"""Serve the rig's calls on a socket in the lab server's folder; `pulp-server rig` starts this.

Loading Pulp takes seconds, so it is loaded once, and each connection gets a fork.
"""

import gc
import os
import socketserver
import sys

import django


class Connection(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        import calls  # After the fork, so that an edit to the rig needs no restart.

        calls.serve(self.rfile, self.wfile)


class Listener(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    pass


def main(path: str) -> None:
    sys.dont_write_bytecode = True
    os.environ["DJANGO_SETTINGS_MODULE"] = "pulpcore.app.settings"
    django.setup()
    from django.db import connections
    from django.urls import get_resolver

    _ = get_resolver().reverse_dict  # Imports every view.
    connections.close_all()
    gc.freeze()
    gc.set_threshold(50_000)
    os.umask(0o077)
    Listener(path, Connection).serve_forever()


main(sys.argv[1])
