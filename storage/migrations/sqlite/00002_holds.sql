-- Run by migrate_holds.go, which then fills users.origins and user_ids.trusted_from.

-- +goose Up
-- Names that an old system knows, and that their user no longer has.
CREATE TABLE reserved_names (
    name_key    TEXT NOT NULL, -- case-folded
    subject     TEXT NOT NULL, -- outlives the user; empty for a row that an import left out
    name        TEXT NOT NULL,
    reserved_at BIGINT NOT NULL,
    PRIMARY KEY (name_key, subject)
) WITHOUT ROWID;
CREATE INDEX reserved_names_subject ON reserved_names (subject);

-- Empty for a user who came from no old system. See encodeOrigins.
ALTER TABLE users ADD COLUMN origins TEXT NOT NULL DEFAULT '';

-- A JWT with no record counts for this id only if it was issued from this time on.
ALTER TABLE user_ids ADD COLUMN trusted_from BIGINT NOT NULL DEFAULT 0;

-- One row. Every counter leaves out as many ids as are owed, since a restore forgets the ids that were given out last.
CREATE TABLE id_gap (
    owed         BIGINT NOT NULL,
    backed_up_at BIGINT NOT NULL -- set in a backup, until the gap for it is added to owed
);
INSERT INTO id_gap VALUES (0, 0);
ALTER TABLE id_counters ADD COLUMN skipped BIGINT NOT NULL DEFAULT 0;

CREATE TABLE realms (
    name              TEXT NOT NULL PRIMARY KEY,
    cutoff            BIGINT NOT NULL, -- when its keys were last replaced after a leak
    secret_is_setting BOOLEAN NOT NULL
) WITHOUT ROWID;
-- A realm that was in use and generated no key got its secret from the operator, if it has one at all.
INSERT INTO realms SELECT DISTINCT realm, 0, TRUE FROM user_ids WHERE realm NOT IN (SELECT realm FROM signing_keys);

ALTER TABLE resets ADD COLUMN realm TEXT NOT NULL DEFAULT '';
ALTER TABLE tokens ADD COLUMN stored_at BIGINT NOT NULL DEFAULT 0;
-- Random. After a failover a position can be used twice, and this tells the two apart.
ALTER TABLE changes ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
CREATE INDEX events_subject ON events (subject, kind, id);

-- These do not name the login that they stand for, and would last only minutes.
UPDATE sessions SET revoked = TRUE WHERE delegated;
