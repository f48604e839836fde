-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- What an old database knows a token by, where it does not hold the token: a row's number, a device, or a JWT's id.
ALTER TABLE tokens ADD COLUMN tag TEXT NOT NULL DEFAULT '';
-- The old database's salted hash of a token that no client has shown yet.
ALTER TABLE tokens ADD COLUMN digest TEXT NOT NULL DEFAULT '';
-- The OAuth client to which the token was issued.
ALTER TABLE tokens ADD COLUMN client TEXT NOT NULL DEFAULT '';
CREATE INDEX tokens_digest ON tokens (tag) WHERE digest <> '';

-- The JWTs that an old database refuses. A jti is stored as a hash of itself and the realm.
CREATE TABLE revoked_jwts (
    jti        TEXT NOT NULL PRIMARY KEY,
    expires_at BIGINT NOT NULL
);
CREATE INDEX revoked_jwts_expiry ON revoked_jwts (expires_at) WHERE expires_at > 0;

-- The only JWTs of a user that an old database accepted at some time.
CREATE TABLE accepted_jwts (
    realm   TEXT NOT NULL,
    user_id TEXT NOT NULL,
    jtis    TEXT NOT NULL,
    as_of   BIGINT NOT NULL,
    PRIMARY KEY (realm, user_id)
);

-- When a name last changed hands at an old system, or a user was last renamed here. A JWT that has only a name is judged by it.
CREATE TABLE name_moves (
    hash     BYTEA NOT NULL PRIMARY KEY,
    moved_at BIGINT NOT NULL
);
-- When we counted the id out. While trusted_from equals it, none of the user's logins have been ended.
ALTER TABLE user_ids ADD COLUMN counted_at BIGINT NOT NULL DEFAULT 0;
