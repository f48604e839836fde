-- Times are microseconds since 1970, and 0 is "unset" or "never".
-- A released migration is never edited: add the next number, for both databases.

-- +goose Up
CREATE TABLE users (
    subject        TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    username       TEXT NOT NULL,
    username_key   TEXT COLLATE "C" UNIQUE, -- case-folded, NULL if there is no username
    email          TEXT NOT NULL,
    email_key      TEXT COLLATE "C" UNIQUE,
    own_email      BOOLEAN NOT NULL,
    first_name     TEXT NOT NULL,
    last_name      TEXT NOT NULL,
    realms         TEXT NOT NULL, -- comma-separated
    claims         TEXT NOT NULL,
    disabled       BOOLEAN NOT NULL,
    disabled_until BIGINT NOT NULL,
    epoch          BIGINT NOT NULL,
    password_hash  TEXT NOT NULL,
    hash_kind      TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    last_login_at  BIGINT NOT NULL,
    revoked_at     BIGINT NOT NULL
);
CREATE INDEX users_legacy_hash ON users (hash_kind) WHERE hash_kind <> 'argon2id';

CREATE TABLE user_ids (
    subject   TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    realm     TEXT NOT NULL,
    id        TEXT COLLATE "C" NOT NULL,
    is_number BOOLEAN NOT NULL,
    PRIMARY KEY (subject, realm),
    UNIQUE (realm, id)
);

-- The highest integer id that a realm has ever had.
CREATE TABLE id_counters (
    realm     TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    highest   BIGINT NOT NULL,
    is_number BOOLEAN NOT NULL
);

CREATE TABLE sessions (
    id           TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    subject      TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    realm        TEXT NOT NULL,
    user_id      TEXT NOT NULL, -- a copy from user_ids, where an id never changes; it spares each check a lookup
    id_is_number BOOLEAN NOT NULL,
    created_at   BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL,
    revoked      BOOLEAN NOT NULL,
    disabled     BOOLEAN NOT NULL,
    delegated    BOOLEAN NOT NULL,
    note         TEXT NOT NULL,
    version      BIGINT NOT NULL
);
CREATE INDEX sessions_subject ON sessions (subject);
CREATE INDEX sessions_expiry ON sessions (expires_at) WHERE expires_at > 0;

CREATE TABLE tokens (
    hash       BYTEA NOT NULL PRIMARY KEY,
    session_id TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
    kind       BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    pair       BYTEA
);
CREATE INDEX tokens_session ON tokens (session_id, expires_at);
CREATE INDEX tokens_expiry ON tokens (expires_at) WHERE expires_at > 0;

CREATE TABLE failures (
    name       TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    count      BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE resets (
    hash       BYTEA NOT NULL PRIMARY KEY,
    subject    TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX resets_subject ON resets (subject);

CREATE TABLE signing_keys (
    secret     TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    realm      TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE UNIQUE INDEX signing_keys_current ON signing_keys (realm) WHERE expires_at = 0;

-- One row. Its lock makes positions follow commit order, which a sequence would not.
CREATE TABLE change_counter (position BIGINT NOT NULL);
INSERT INTO change_counter VALUES (0);

CREATE TABLE changes (
    position BIGINT NOT NULL PRIMARY KEY,
    subject  TEXT NOT NULL -- empty: everything
);

CREATE TABLE events (
    id      BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at      BIGINT NOT NULL,
    kind    TEXT NOT NULL,
    realm   TEXT NOT NULL,
    subject TEXT NOT NULL,
    name    TEXT NOT NULL,
    client  TEXT NOT NULL,
    detail  TEXT NOT NULL
);
CREATE INDEX events_at ON events (at);
CREATE INDEX events_kind ON events (kind, id);

-- A fingerprint of each row ever imported, so that a second import revives nothing.
CREATE TABLE imported_rows (
    fingerprint BYTEA NOT NULL PRIMARY KEY,
    names       BIGINT NOT NULL,
    state       BIGINT NOT NULL
);
