"""An OpenID Connect provider on loopback, which insists on the client's secret and on PKCE."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class Provider(HTTPServer):
    CLIENT, SECRET = "beatmark", "a client secret"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.codes = f"http://127.0.0.1:{self.server_port}", {}
        self.key = RSAKey.generate_key(parameters={"kid": "one"})
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def authorize(self, address, forged=False, **claims):
        """What happens at the provider's own page. Returns the query that the browser comes back with."""
        assert address.startswith(f"{self.url}/authorize?")
        asked, now = dict(parse_qsl(urlsplit(address).query)), int(time.time())
        usual = {"iss": self.url, "aud": self.CLIENT, "nonce": asked["nonce"], "iat": now, "exp": now + 60}
        key = RSAKey.generate_key(parameters={"kid": "one"}) if forged else self.key
        code = secrets.token_hex(8)
        self.codes[code] = (
            asked["code_challenge"],
            jwt.encode({"alg": "RS256", "kid": "one"}, usual | claims, key),
        )
        return {"code": code, "state": asked["state"]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = self.server.url
        places = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
        described = {"issuer": url} | {name: f"{url}/{path}" for name, path in places.items()}
        self.answer(
            200, {"keys": [self.server.key.as_dict(private=False)]} if self.path == "/keys" else described
        )

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        challenge, id_token = self.server.codes.pop(sent["code"])
        proof = base64.urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest()).rstrip(b"=")
        client = (
            base64.b64decode(self.headers["Authorization"].split()[1])
            .decode()
            .replace("%20", " ")
            .replace("+", " ")
        )
        if (proof.decode(), client) == (challenge, f"{Provider.CLIENT}:{Provider.SECRET}"):
            self.answer(200, {"access_token": "unused", "token_type": "Bearer", "id_token": id_token})
        else:
            self.answer(400, {"error": "invalid_grant"})

    def answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
