-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- The secrets of a user's one-time codes, and one that waits to be confirmed. Both are encrypted if the settings have a key.
ALTER TABLE users ADD COLUMN factor TEXT NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN pending_factor TEXT NOT NULL DEFAULT '';
CREATE INDEX users_factor ON users (subject) WHERE (factor <> '' OR pending_factor <> '');
-- The user got their second factor here, and not from an old system.
ALTER TABLE users ADD COLUMN own_factor BOOLEAN NOT NULL DEFAULT FALSE;
-- Digests of the secrets that were removed or replaced here, so that no import brings them back.
ALTER TABLE users ADD COLUMN removed_secrets TEXT NOT NULL DEFAULT '';
-- The realm whose old server was last seen to ask this user for more than the password.
ALTER TABLE users ADD COLUMN asked_in TEXT NOT NULL DEFAULT '';

-- Hashes of a subject and a code, for as long as that code would be good.
CREATE TABLE spent_codes (
    hash       BYTEA NOT NULL PRIMARY KEY,
    expires_at BIGINT NOT NULL
);

-- Logins that wait for their second step. The subject is empty for one at an old server.
CREATE TABLE challenges (
    hash          BYTEA NOT NULL PRIMARY KEY,
    subject       TEXT NOT NULL,
    epoch         BIGINT NOT NULL,
    name_fields   TEXT NOT NULL,
    name          TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    expires_at    BIGINT NOT NULL
);
