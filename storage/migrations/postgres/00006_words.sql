-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- The old server's last word on a token. It has never spoken on one whose heard_at is 0.
ALTER TABLE tokens ADD COLUMN heard_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE tokens ADD COLUMN refused BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE tokens ADD COLUMN scope TEXT NOT NULL DEFAULT '';

-- Whether it has accepted a login with the password, and whether that login held more, such as a one-time code.
ALTER TABLE standings ADD COLUMN logged_in BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE standings ADD COLUMN needs_more BOOLEAN NOT NULL DEFAULT FALSE;

-- Logouts of tokens that were not on record yet. Another instance may be about to learn one.
CREATE TABLE early_logouts (
    hash       BYTEA NOT NULL PRIMARY KEY,
    reach      BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX early_logouts_expiry ON early_logouts (expires_at) WHERE expires_at > 0;

-- A token's trace now outlives its user too, since the old server may still take the token.
ALTER TABLE foreign_tokens DROP CONSTRAINT foreign_tokens_subject_fkey;
