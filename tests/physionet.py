"""A server on this machine that is laid out as PhysioNet is, with one database: demo 1.0.10."""

import hashlib
import json
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

ROOT = "/files/demo/1.0.10/"


class Mirror(ThreadingHTTPServer):
    """It hangs up after `most_bytes` of any answer. A page that is a text redirects to that address."""

    def __init__(self, files, most_bytes=None, ranges=True):
        super().__init__(("127.0.0.1", 0), Handler)
        sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
        self.pages = {
            ROOT + name: content for name, content in (files | {"SHA256SUMS.txt": sums.encode()}).items()
        }
        versions = [{"version": version} for version in ("1.0.10", "1.0.9")]
        self.pages["/api/v1/projects/demo/versions/"] = json.dumps(versions).encode()
        self.url, self.most_bytes, self.ranges = f"http://127.0.0.1:{self.server_port}", most_bytes, ranges
        self.sent = Counter()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        page = self.server.pages.get(unquote(self.path))
        if not isinstance(page, bytes):
            self.send_response(302 if page else 404)
            self.send_header("Location", page or "")
            self.end_headers()
            return
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * self.server.ranges
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", len(page) - start)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(page) - 1}/{len(page)}")
        self.end_headers()
        body = page[start:][: self.server.most_bytes]
        self.server.sent[self.path.removeprefix(ROOT)] += len(body)
        self.wfile.write(body)

    def log_message(self, *_):
        pass
