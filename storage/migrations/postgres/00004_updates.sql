-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- What import --update needs to tell a change in the old system from one here. See storage.Base.
ALTER TABLE users ADD COLUMN imported_hash TEXT NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN changed_here BIGINT NOT NULL DEFAULT 24;
