-- +goose Up
-- What each dialect has served, by the day in UTC.
CREATE TABLE usage_days (
    realm        TEXT NOT NULL,
    day          BIGINT NOT NULL,
    logins       BIGINT NOT NULL,
    refusals     BIGINT NOT NULL,
    token_uses   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL,
    PRIMARY KEY (realm, day)
);

CREATE TABLE admin_keys (
    name         TEXT NOT NULL PRIMARY KEY,
    hash         BLOB NOT NULL UNIQUE,
    read_only    BOOLEAN NOT NULL,
    created_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL
);

-- A link that works once, or the session that it has become.
CREATE TABLE console_passes (
    hash       BLOB NOT NULL PRIMARY KEY,
    is_link    BOOLEAN NOT NULL,
    name       TEXT NOT NULL,
    read_only  BOOLEAN NOT NULL,
    expires_at BIGINT NOT NULL
);

-- One row: where a server last said that its console is.
CREATE TABLE console_address (url TEXT NOT NULL);
INSERT INTO console_address VALUES ('');

-- Webhooks that the application has not taken yet. Those of one subject go out in the order of their ids.
CREATE TABLE webhooks (
    id         INTEGER PRIMARY KEY,
    message_id TEXT NOT NULL UNIQUE,
    subject    TEXT NOT NULL, -- empty if it is about no single user
    type       TEXT NOT NULL,
    body       TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at     BIGINT NOT NULL, -- 0 until one of the subject's has failed
    attempts   BIGINT NOT NULL
);
CREATE INDEX webhooks_subject ON webhooks (subject, id);
CREATE INDEX webhooks_due ON webhooks (due_at, id);

-- One row. It is here and not in the settings, so that a command which lacks them still stores its webhook.
CREATE TABLE webhook_state (
    backlog_limit BIGINT NOT NULL, -- 0 while webhooks are off
    lease         BIGINT NOT NULL, -- 0, or a random number that the sending instance keeps changing
    dropped       BIGINT NOT NULL,
    delivered_at  BIGINT NOT NULL,
    failed_at     BIGINT NOT NULL,
    failure       TEXT NOT NULL
);
INSERT INTO webhook_state VALUES (0, 0, 0, 0, 0, '');

-- The ids of all deleted users are kept from here on. Only those from an old system stop one from being learned.
ALTER TABLE deleted_ids ADD COLUMN from_old_system BOOLEAN NOT NULL DEFAULT TRUE;

-- The admin key or console login that caused an event.
ALTER TABLE events ADD COLUMN actor TEXT NOT NULL DEFAULT '';

-- For listings, which go by pages.
CREATE INDEX users_created ON users (created_at, subject);
CREATE INDEX events_kind_at ON events (kind, at);
CREATE INDEX events_realm_at ON events (realm, at);
CREATE INDEX events_realm_kind_at ON events (realm, kind, at);
CREATE INDEX events_actor_at ON events (actor, at) WHERE actor <> '';
CREATE INDEX events_name ON events (lower(name));
-- An expression, so that SQLite takes it for no query that also has a subject.
CREATE INDEX sessions_listing ON sessions (lower(realm), id);
