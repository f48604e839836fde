"""The old server of the tutorial: a login, and one route of an application. Run it as: python3 old_server.py PORT"""
import json
import secrets
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

USERS = {
    "ada@example.com": {"id": 7, "password": "Ada-passw0rd", "notes": ["Buy milk"]},
    "bob@example.com": {"id": 8, "password": "Bob-passw0rd", "notes": ["Call Ada"]},
}
TOKENS = {}


class Handler(BaseHTTPRequestHandler):
    def answer(self, status, body):
        text = json.dumps(body, separators=(",", ":")).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def token(self):
        return self.headers.get("Authorization", "").replace("Bearer ", "")

    def do_POST(self):
        fields = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        if self.path == "/api/logout" and TOKENS.pop(self.token(), None):
            return self.answer(200, {"ok": True})
        if self.path != "/api/login":
            return self.answer(401, {"error": "Please log in"})
        user = USERS.get(fields.get("email"))
        if not user or user["password"] != fields.get("password"):
            return self.answer(401, {"error": "Wrong e-mail or password"})
        token = secrets.token_hex(16)
        TOKENS[token] = fields["email"]
        self.answer(200, {"token": token})

    def do_GET(self):
        email = TOKENS.get(self.token())
        if self.path == "/api/me" and email:
            return self.answer(200, {"id": USERS[email]["id"], "email": email})
        # The one change that the application needs: it believes the id that authglot sends.
        user_id = self.headers.get("X-Auth-User-Id") or email and str(USERS[email]["id"])
        for user in USERS.values():
            if self.path == "/api/notes" and str(user["id"]) == user_id:
                return self.answer(200, user["notes"])
        self.answer(401, {"error": "Please log in"})


ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
