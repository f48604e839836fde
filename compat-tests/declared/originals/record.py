#!/usr/bin/python3
"""Records the fixtures of a shipped dialect from the real server: record.py SCENARIO URL

SCENARIO is one of the functions below. URL is `authglot record` in front of one of the sites beside this file,
which needs the user below.
"""
import base64
import json
import sys
import urllib.error
import urllib.parse
import urllib.request

NAME, EMAIL, PASSWORD = "ada", "ada@example.com", "Rec0rded-password"
LOGIN, WRONG = {"username": NAME, "password": PASSWORD}, {"username": NAME, "password": "Mistyped-1"}


def send(route, body=None, form=False, **headers):
    method, path = route.split()
    if body is not None:
        headers["Content-Type"] = "application/x-www-form-urlencoded" if form else "application/json"
        body = (urllib.parse.urlencode if form else json.dumps)(body).encode()
    try:
        answer = urllib.request.urlopen(urllib.request.Request(sys.argv[2] + path, body, {k.replace("_", "-"): v for k, v in headers.items()}, method=method))
    except urllib.error.HTTPError as refusal:
        answer = refusal
    return json.loads(answer.read() or "{}")


def drftoken():
    for route in "POST /api-token-auth/", "POST /auth/token/login/":
        for body in WRONG, {**WRONG, "username": "nobody"}, {}, {"username": NAME}, {"username": "", "password": None}, LOGIN:
            answer = send(route, body)
    token = "Token " + answer["auth_token"]
    other = "Token " + send("POST /auth/token/login", LOGIN, form=True)["auth_token"]
    send("GET /auth/token/login/")
    for route in "GET /auth/users/me/", "POST /auth/token/logout/":
        send(route)
        send(route, Authorization="Token " + "0" * 40)
        send(route, Authorization=token)
    for ended in token, other:
        send("GET /auth/users/me/", Authorization=ended)


def drftoken_account():
    first = {"username": "newcomer", "password": "First-passw0rd"}
    for body in {}, {"username": "newcomer"}, {**first, "email": "new@example.com"}, first:
        send("POST /auth/users/", body)
    send("POST /auth/users/", {"username": "addressless", "password": "Other-passw0rd"})
    own = {"Authorization": "Token " + send("POST /auth/token/login/", first)["auth_token"]}

    send("PATCH /auth/users/me/", {"email": "patched@example.com"})
    for body in {"email": "no address"}, {"email": "patched@example.com"}, {}:
        send("PATCH /auth/users/me/", body, **own)
    send("PUT /auth/users/me/", {"email": "put@example.com", "username": "ignored"}, **own)

    change = {"current_password": "First-passw0rd", "new_password": "Second-passw0rd"}
    send("POST /auth/users/set_password/", change)
    for body in {}, {**change, "current_password": "Mistyped-1"}, change:
        send("POST /auth/users/set_password/", body, **own)
    send("POST /auth/token/login/", first)

    rename = {"current_password": "Second-passw0rd", "new_username": "renamed"}
    for body in {}, {**rename, "current_password": "Mistyped-1"}, {**rename, "new_username": "addressless"}, rename:
        send("POST /auth/users/set_username/", body, **own)
    send("GET /auth/users/me/", **own)
    second = {"username": "renamed", "password": "Second-passw0rd"}
    send("POST /auth/token/login/", second)

    for body in {}, {"current_password": "Mistyped-1"}, {"current_password": "Second-passw0rd"}:
        send("DELETE /auth/users/me/", body, **own)
    send("GET /auth/users/me/", **own)
    send("POST /auth/token/login/", second)


def drftoken_reset():
    """A replay cannot read mail, so no reset succeeds here."""
    send("POST /auth/token/login/", LOGIN)
    for body in {}, {"email": "no address"}, {"email": "nobody@example.com"}, {"email": EMAIL}:
        send("POST /auth/users/reset_password/", body)
    for body in {}, {"uid": "OTk5OTk5", "token": "made-up", "new_password": "Third-passw0rd"}:
        send("POST /auth/users/reset_password_confirm/", body)


def simplejwt():
    for body in WRONG, {**WRONG, "username": "nobody"}, {}, {"username": "", "password": None}, LOGIN:
        pair = send("POST /api/token/", body)
    send("POST /api/token/", LOGIN, form=True)
    send("GET /api/token/")
    for token in pair["refresh"], pair["refresh"], pair["access"], "garbage":
        send("POST /api/token/refresh/", {"refresh": token})
        send("POST /api/token/verify/", {"token": token})
    send("POST /api/token/refresh/", {})
    send("POST /api/token/verify/", {})


def simplejwt_blacklist():
    """SITE_JWT is "blacklist"."""
    pair, other = send("POST /api/token/", LOGIN), send("POST /api/token/", LOGIN)
    send("POST /api/token/blacklist/", {})
    for token in "", "garbage", pair["access"], pair["refresh"], pair["refresh"]:
        send("POST /api/token/blacklist/", {"refresh": token})
    send("POST /api/token/refresh/", {"refresh": pair["refresh"]})
    send("POST /api/token/verify/", {"token": pair["access"]})
    send("POST /api/token/refresh/", {"refresh": other["refresh"]})


def simplejwt_rotation():
    """SITE_JWT is "rotate" for renewing.yaml, and "blacklist rotate blacklist_after_rotation" for rotating.yaml."""
    first = send("POST /api/token/", LOGIN)
    second = send("POST /api/token/refresh/", {"refresh": first["refresh"]})
    send("POST /api/token/refresh/", {"refresh": first["refresh"]})
    send("POST /api/token/verify/", {"token": first["access"]})
    send("POST /api/token/refresh/", {"refresh": second["refresh"]})


def loopback3():
    for body in WRONG, {"email": "nobody@example.com", "password": "Mistyped-1"}, {}, {"email": EMAIL, "password": PASSWORD}:
        send("POST /api/Users/login", body)
    send("POST /api/users/login?include=user", LOGIN, form=True)
    answer = send("POST /api/Users/login", LOGIN)
    token, own = answer["id"], "GET /api/Users/%d" % answer["userId"]
    for headers in {}, {"Authorization": "x" * 64}, {"Authorization": token}, {"X_Access_Token": token}, {"Authorization": "Bearer " + base64.b64encode(token.encode()).decode()}:
        send(own, **headers)
    send("GET /api/Users/me?access_token=" + token)
    send("GET /api/Users/999999?access_token=" + token)
    send("POST /api/Users/logout")
    send("POST /api/Users/logout?access_token=" + token)
    send(own, Authorization=token)


def loopback3_account():
    send("POST /api/Users", {"email": "new@example.com", "username": "newcomer", "password": "First-passw0rd"})
    token = send("POST /api/Users/login", {"email": "new@example.com", "password": "First-passw0rd"})["id"]
    for old in "Mistyped-1", "First-passw0rd":
        send("POST /api/Users/change-password", {"oldPassword": old, "newPassword": "Second-passw0rd"}, Authorization=token)
    send("GET /api/Users/me", Authorization=token)
    send("POST /api/Users/login", {"email": "new@example.com", "password": "Second-passw0rd"})


def loopback3_ttl():
    for ttl in 60, 0, 999999999:
        send("POST /api/Users/login", {**LOGIN, "ttl": ttl})
    send("POST /api/Users/login?include=user", {**LOGIN, "ttl": 3600})


def loopback3_profile():
    login = {"username": "editor", "password": "First-passw0rd"}
    own = "/api/Users/%d" % send("POST /api/Users", {**login, "email": "editor@example.com"})["id"]
    token = send("POST /api/Users/login", login)["id"]

    def change(route, body):
        """Shows whether a change ends the user's other token, and their own."""
        other = send("POST /api/Users/login", login)["id"]
        send(route, body, Authorization=token)
        for held in other, token:
            send("GET " + own, Authorization=held)

    send("PATCH " + own, {"username": "stranger"})
    send("PATCH /api/Users/999999", {"username": "stranger"}, Authorization=token)
    change("PATCH " + own, {"username": "renamed"})
    login["username"] = "renamed"
    change("PATCH /api/Users/me", {"email": "moved@example.com"})
    change("PATCH " + own, {"password": "Second-passw0rd"})
    login["password"] = "Second-passw0rd"
    change("POST /api/Users/change-password", {"oldPassword": "Second-passw0rd", "newPassword": "Third-passw0rd"})
    login["password"] = "Third-passw0rd"
    change("PUT " + own, {"username": "renamed", "email": "put@example.com", "password": "Fourth-passw0rd"})
    login["password"] = "Fourth-passw0rd"

    send("DELETE " + own)
    send("DELETE /api/Users/999999", Authorization=token)
    send("DELETE " + own, Authorization=token)
    send("GET " + own, Authorization=token)
    send("POST /api/Users/login", login)


def loopback3_reset():
    """A replay cannot read mail, so no reset succeeds here."""
    send("POST /api/Users/login", {"email": EMAIL, "password": PASSWORD})
    for body in {}, {"email": EMAIL}:
        send("POST /api/Users/reset", body)
    for query in "", "?access_token=" + "x" * 64:
        send("POST /api/Users/reset-password" + query, {"newPassword": "Third-passw0rd"})


globals()[sys.argv[1]]()
