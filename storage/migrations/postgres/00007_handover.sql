-- +goose Up
SET LOCAL idle_in_transaction_session_timeout = '30s';

-- Claims that an import has brought. No token or answer shows them unless it asks for one by name.
ALTER TABLE users ADD COLUMN private_claims TEXT NOT NULL DEFAULT '';
-- The password alone is not enough for this user.
ALTER TABLE users ADD COLUMN needs_factor BOOLEAN NOT NULL DEFAULT FALSE;
-- The realms, separated by commas, in which the account is ours even while an old server runs.
ALTER TABLE users ADD COLUMN own_in TEXT NOT NULL DEFAULT '';
CREATE INDEX users_own ON users (subject) WHERE own_in <> '';
-- When an old server's traffic last told us something new of the user.
ALTER TABLE users ADD COLUMN learned_at BIGINT NOT NULL DEFAULT 0;

-- What was learned used to count as changed here. The bits are those of Details: 2 to 16 are the names, and 32 is the block.
UPDATE users SET learned_at = created_at, changed_here = changed_here & ~30 WHERE origins <> '' AND
    (subject IN (SELECT subject FROM standings) OR subject IN (SELECT subject FROM foreign_tokens WHERE realm IN (SELECT realm FROM stages)));
-- The operator's block ends a user's tokens, and one that came with an import does not.
UPDATE users SET changed_here = changed_here | 32 WHERE (disabled OR disabled_until > 0) AND (revoked_at > 0 OR origins = '');

-- The users who may have been renamed or given a new password here.
CREATE INDEX users_changed ON users (subject) WHERE (origins LIKE '[%' OR changed_here & 1 = 1);

-- A JSON list of the names in the setting trial_users.
ALTER TABLE stages ADD COLUMN trial_users TEXT NOT NULL DEFAULT '[]';

-- The time of the source of each realm's last sync, a JSON list of the claims that it brought, and the number of users whom it left out.
CREATE TABLE syncs (
    realm    TEXT NOT NULL PRIMARY KEY,
    as_of    BIGINT NOT NULL,
    claims   TEXT NOT NULL,
    left_out BIGINT NOT NULL
);

-- The points of the checklist in "status" that the operator has accepted.
CREATE TABLE accepted_points (
    realm       TEXT NOT NULL,
    name        TEXT NOT NULL,
    accepted_at BIGINT NOT NULL,
    PRIMARY KEY (realm, name)
);
