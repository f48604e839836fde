-- +goose Up

-- What an old database knows a token by, where it does not hold the token: a row's number, a device, or a JWT's id.
ALTER TABLE tokens ADD COLUMN tag TEXT NOT NULL DEFAULT '';
-- The old database's salted hash of a token that no client has shown yet.
ALTER TABLE tokens ADD COLUMN digest TEXT NOT NULL DEFAULT '';
-- The OAuth client to which the token was issued.
ALTER TABLE tokens ADD COLUMN client TEXT NOT NULL DEFAULT '';
