package imports

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestADigestIsKnownWithoutPaddingAndByItsLabel(t *testing.T) {
	t.Parallel()
	site, short, long := NewSite(t), sha256.Sum256([]byte("a")), sha512.Sum512([]byte("a"))
	encode := base64.RawURLEncoding.EncodeToString
	MustImport(t, site, "usertoken", "id,username,password\n1,ada,HASH")
	for _, stored := range []string{
		encode(short[:]), encode(long[:]), "sha256:" + strings.Repeat("9f", 32), "SHA-512:" + encode(long[:]), "{SHA256}" + encode(short[:]),
		"sha256$" + encode(short[:]), "hmac-sha256=" + encode(short[:]),
	} {
		file := "user_id,token\n1," + stored
		out := ImportText(t, site, "usertoken", file, "--dry-run")
		Contains(t, out.Stderr, "looks like a digest")
		Lacks(t, out.Stderr, stored)
		Contains(t, MustImport(t, site, "usertoken", file, "--column", "token=token", "--dry-run"), "1 tokens added")
	}
	// No 32 bytes end in this letter, so it can only be a token.
	Contains(t, MustImport(t, site, "usertoken", "user_id,token\n1,"+encode(short[:])[:42]+"z"), "1 tokens added")
}

func TestNoSecretBecomesAClaim(t *testing.T) {
	t.Parallel()
	const secret = "s3cr3t-value"
	const file = `{"username": "a", "login_data": {"x": "HASH"}, "remember_token": "SECRET", "otp_backup_codes": ["SECRET"], "apiKey": "SECRET",
		"services": {"password": {"bcrypt": "SECRET"}}, "devices": [{"refreshToken": "SECRET"}], "packed": "{\"totp_secret\": \"SECRET\"}",
		"previous": "HASH", "old": {"y": "SECRET"},
		"password_changed_at": "2024-01-13", "secretary": "Bo", "zip_code": "1", "profile": {"has_password": true, "token_count": 2, "hashtags": ["a"]}}`
	site := NewSite(t)
	try := func(columns string) Output {
		return ImportText(t, site, "gaku", "["+strings.ReplaceAll(file, "SECRET", secret)+"]", "--dry-run", "--column", "password_hash=login_data.x,"+columns)
	}
	for _, column := range []string{
		"remember_token", "otp_backup_codes", "apiKey", "services.password.bcrypt", "services.password", "services", "devices", "packed", "previous",
		"login_data", "old,totp_secret=old.y",
	} {
		out := try("claims.x=" + column)
		Equal(t, column+" is refused", out.Status == 1 && strings.Contains(out.Stderr, "holds secrets"), true)
		Lacks(t, out.Stderr, secret, "$2a$")
	}
	Contains(t, try("claims.a=password_changed_at,claims.b=secretary,claims.c=zip_code,claims.d=profile").Stdout, "1 users added")
}
