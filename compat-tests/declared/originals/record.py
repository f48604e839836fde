#!/usr/bin/python3
"""Records the fixtures of a shipped dialect from the real server: record.py DIALECT URL

URL is `authglot record` in front of one of the sites beside this file. It needs the user below.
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


globals()[sys.argv[1]]()
