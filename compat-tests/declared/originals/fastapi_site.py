"""A FastAPI site whose tokens have a username and an expiry, and nothing else. Its argument is the address to serve.

SITE_USERS names a JSON file with its users, and SITE_SECRET signs its tokens. The adapter from the manual is on the path.
"""
import json
import os
import pathlib
import secrets
import sys
import time

import authglot_auth
import bcrypt
import jwt
import uvicorn
from fastapi import Depends, FastAPI, HTTPException, Security
from fastapi.security import OAuth2PasswordBearer, OAuth2PasswordRequestForm, SecurityScopes

USERS, SECRET = pathlib.Path(os.environ["SITE_USERS"]), os.environ["SITE_SECRET"]
CHALLENGE = {"WWW-Authenticate": "Bearer"}
app = FastAPI()
oauth2_scheme = OAuth2PasswordBearer(tokenUrl="token")


def all_users():
    return json.loads(USERS.read_text())


def find_user(username):
    return next((user for user in all_users() if user["username"] == username), None)


def create_user(identity):
    hashed = bcrypt.hashpw(secrets.token_hex(32).encode(), bcrypt.gensalt(4)).decode()
    user = {"username": identity["username"], "email": identity["email"], "hashed_password": hashed}
    USERS.write_text(json.dumps(all_users() + [user]))
    return user


async def get_current_user(token=Depends(oauth2_scheme)):
    try:
        user = find_user(jwt.decode(token, SECRET, algorithms=["HS256"])["sub"])
    except jwt.InvalidTokenError:
        user = None
    if user is None:
        raise HTTPException(401, "Could not validate credentials", CHALLENGE)
    return user


async def get_scoped_user(security_scopes: SecurityScopes, token=Depends(oauth2_scheme)):
    """This site's own tokens have no scopes, so all that it can do is to name those that are missing."""
    raise HTTPException(401, f"The old guard wants {security_scopes.scope_str}", CHALLENGE)


get_current_user = authglot_auth.guard("myapi", oauth2_scheme, get_current_user, find_user, create_user)
get_scoped_user = authglot_auth.guard("myapi", oauth2_scheme, get_scoped_user, find_user, create_user)


@app.post("/token")
def log_in(form: OAuth2PasswordRequestForm = Depends()):
    user = find_user(form.username)
    if user is None or not bcrypt.checkpw(form.password.encode(), user["hashed_password"].encode()):
        raise HTTPException(401, "Incorrect username or password", CHALLENGE)
    token = jwt.encode({"sub": user["username"], "exp": int(time.time()) + 30 * 60}, SECRET)
    return {"access_token": token, "token_type": "bearer"}


@app.get("/users/me/")
def me(user=Depends(get_current_user)):
    return {"username": user["username"], "email": user["email"]}


@app.get("/items/")
def items(user=Depends(get_current_user), identity=Depends(authglot_auth.identity)):
    return {"owner": user["username"], "by_adapter": identity is not None}


@app.post("/items/")
def add_item(user=Security(get_scoped_user, scopes=["read", "write"])):
    return {"owner": user["username"]}


host, port = sys.argv[1].split(":")
uvicorn.run(app, host=host, port=int(port), log_level="warning")
