-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- A row for each realm that has ever followed an old server.
CREATE TABLE stages (
    realm TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    stage TEXT NOT NULL,
    since BIGINT NOT NULL
);

-- The old server's last word on a user's password. It holds only for the hash whose digest is here.
CREATE TABLE standings (
    subject     TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    realm       TEXT COLLATE "C" NOT NULL,
    hash_digest TEXT NOT NULL,
    refused     BOOLEAN NOT NULL,
    heard_at    BIGINT NOT NULL,
    PRIMARY KEY (subject, realm)
);

-- Tokens that an old server would accept. A row outlives the token's own, so that what was spent here is not learned again.
CREATE TABLE foreign_tokens (
    hash       BYTEA NOT NULL PRIMARY KEY,
    proof      BYTEA NOT NULL, -- the hash of the whole token; that of a JWT leaves out its signature
    subject    TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    realm      TEXT COLLATE "C" NOT NULL,
    expires_at BIGINT NOT NULL,
    stored_at  BIGINT NOT NULL
);
CREATE INDEX foreign_tokens_subject ON foreign_tokens (subject);
CREATE INDEX foreign_tokens_expiry ON foreign_tokens (expires_at) WHERE expires_at > 0;

-- The ids of deleted users who came from an old system.
CREATE TABLE deleted_ids (
    realm   TEXT COLLATE "C" NOT NULL,
    id      TEXT COLLATE "C" NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (realm, id)
);

-- Counts by the hour have no name, and those by name have hour 0.
CREATE TABLE tallies (
    realm   TEXT COLLATE "C" NOT NULL,
    finding TEXT COLLATE "C" NOT NULL,
    name    TEXT COLLATE "C" NOT NULL,
    hour    BIGINT NOT NULL,
    count   BIGINT NOT NULL,
    last_at BIGINT NOT NULL,
    PRIMARY KEY (realm, finding, name, hour)
);
