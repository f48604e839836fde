package importer

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
)

// Any file is either refused or read into rows that have a line and can be stored and exported.
func FuzzRead(f *testing.F) {
	samples, err := filepath.Glob("../../testdata/exports/*")
	if err != nil || len(samples) == 0 {
		f.Fatal("no sample exports", err)
	}
	for _, name := range samples {
		content, err := os.ReadFile(name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content[:min(len(content), 900)])
	}
	f.Add([]byte("Title\r\nid;user;password;created;disabled_until\r\n1;\"a\"\"\";!;1/2/18 3:04 pm;13.1.2030\r\n"))
	f.Add([]byte("service_type\tuser_id\thash\texpired\nrefresh_token\t1\t0123456789abcdef\t2999-01-01\n"))
	f.Add([]byte(`{"n": 1, "users": [{"id": 1, "email": "a@b", "password": "", "claims": {"a": 1}, "last_login": 43125.5}]}`))
	f.Add([]byte(`{"authglot":1,"subject":"5893fdec-2c43-4165-8186-59b347a010d1","email":"a@b","password_hash":"","ids":{"a":1},"dialects":["*"]}`))
	options := Options{
		Realm: "old", Scheme: core.Scheme{Refresh: core.TokenSpec{Opaque: func() string { return "" }}},
		Zone: time.UTC, Now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), Hasher: password.NewHasher(password.DefaultConfig()),
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		report := &Report{}
		in, err := openInput(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), options, report)
		if err != nil {
			return
		}
		defer discard(in.unpacked)
		p := newPlanner(nil, in, options, report)
		defer func() { discard(p.claims.file) }()
		_ = in.rows(in.fromStart(), func(r *record) error {
			got := p.read(r)
			if got.line < 1 || got.line > len(content) {
				t.Errorf("a row is on line %d", got.line)
			}
			if who := got.person; who != nil && got.fault == nil {
				if !core.Storable(who.PasswordHash + who.Username + who.Email + who.FirstName + string(who.Claims)) {
					t.Errorf("cannot be stored: %+v", who)
				}
				for _, at := range []time.Time{who.CreatedAt, who.LastLoginAt, who.DisabledUntil, who.RevokedAt} {
					if _, err := at.UTC().MarshalJSON(); err != nil {
						t.Errorf("cannot be exported: %v", err)
					}
				}
			}
			return nil
		})
	})
}
