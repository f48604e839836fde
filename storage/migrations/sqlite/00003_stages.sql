-- +goose Up
-- A row for each realm that has ever followed an old server.
CREATE TABLE stages (
    realm TEXT NOT NULL PRIMARY KEY,
    stage TEXT NOT NULL,
    since BIGINT NOT NULL
) WITHOUT ROWID;

-- The old server's last word on a user's password. It holds only for the hash whose digest is here.
CREATE TABLE standings (
    subject     TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    realm       TEXT NOT NULL,
    hash_digest TEXT NOT NULL,
    refused     BOOLEAN NOT NULL,
    heard_at    BIGINT NOT NULL,
    PRIMARY KEY (subject, realm)
) WITHOUT ROWID;

-- Tokens that an old server would accept. A row outlives the token's own, so that what was spent here is not learned again.
CREATE TABLE foreign_tokens (
    hash       BLOB NOT NULL PRIMARY KEY,
    proof      BLOB NOT NULL, -- the hash of the whole token; that of a JWT leaves out its signature
    subject    TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    realm      TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    stored_at  BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX foreign_tokens_subject ON foreign_tokens (subject);
CREATE INDEX foreign_tokens_expiry ON foreign_tokens (expires_at) WHERE expires_at > 0;

-- The ids of deleted users who came from an old system.
CREATE TABLE deleted_ids (
    realm   TEXT NOT NULL,
    id      TEXT NOT NULL,
    subject TEXT NOT NULL,
    PRIMARY KEY (realm, id)
) WITHOUT ROWID;

-- Counts by the hour have no name, and those by name have hour 0.
CREATE TABLE tallies (
    realm   TEXT NOT NULL,
    finding TEXT NOT NULL,
    name    TEXT NOT NULL,
    hour    BIGINT NOT NULL,
    count   BIGINT NOT NULL,
    last_at BIGINT NOT NULL,
    PRIMARY KEY (realm, finding, name, hour)
) WITHOUT ROWID;
