package main

import (
	"bufio"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const importRows = 1_000_000

func (b *bench) imports() {
	b.inSchema(func(location string) {
		old := must(sql.Open("pgx", location))
		defer old.Close()
		must(old.Exec(`CREATE TABLE gaku_users AS SELECT id, left(md5(id::text), 8) || 'user' || id AS username,
			left(md5(id::text), 8) || 'user' || id || '@example.com' AS email, '$2a$10$' || lpad(id::text, 53, '0') AS encrypted_password,
			timestamp '2018-01-05 12:00' AS created_at, false AS disabled FROM generate_series(1, 1000000) id;
			ALTER TABLE gaku_users ADD PRIMARY KEY (id); ANALYZE gaku_users`))
		folder := must(os.MkdirTemp(b.folder, "import-"))
		defer os.RemoveAll(folder)
		b.timeImport("Import of a million rows, PostgreSQL with bcrypt", folder, "users added", location, "--dialect", "gaku")
		b.timeImport("Sync of a million unchanged rows, PostgreSQL with bcrypt", folder, "unchanged", location, "--dialect", "gaku", "--sync")
	})
	b.timeFileImport("CSV with bcrypt", "gaku", "id,username,email,encrypted_password,created_at,disabled\n", "", func(i int) string {
		name := uuidOf("name", i)[:8] + username(i) // real names come in no order
		return fmt.Sprintf("%d,%s,%[2]s@example.com,$2a$10$%053d,2018-01-05 12:00:00,f\n", i+1, name, i)
	})
	b.timeFileImport("Django dumpdata with PBKDF2 and UUIDs", "restauth", "[\n", `{"model": "app.other", "pk": 1, "fields": {}}]`, func(i int) string {
		return fmt.Sprintf(`{"model": "app.user", "pk": %q, "fields": {"password": "pbkdf2_sha256$260000$%022d$%042d0=", "last_login": null, `+
			`"is_superuser": false, "email": %q, "first_name": "Ada", "last_name": "King", "is_active": true, "is_staff": false, `+
			`"date_joined": "2018-01-05T12:00:00.176Z", "groups": [], "user_permissions": []}},`+"\n", uuidOf("subject", i), i, i, uuidOf("name", i)[:8]+email(i))
	})
}

func (b *bench) timeFileImport(what, dialect, start, end string, row func(i int) string) {
	folder := must(os.MkdirTemp(b.folder, "import-"))
	defer os.RemoveAll(folder)
	file := must(os.Create(filepath.Join(folder, "export")))
	out := bufio.NewWriter(file)
	fmt.Fprint(out, start)
	for i := range importRows {
		fmt.Fprint(out, row(i))
	}
	fmt.Fprint(out, end)
	check(out.Flush())
	check(file.Close())
	b.timeImport("Import of a million rows, "+what, folder, "users added", file.Name(), "--dialect", dialect)
}

// timeImport imports into the database in the folder. The report must count every row under the outcome.
func (b *bench) timeImport(what, folder, outcome string, args ...string) {
	var report strings.Builder
	p := &process{cmd: exec.Command(b.binary, "import", "--db", filepath.Join(folder, "authglot.db"))}
	p.cmd.Args = append(p.cmd.Args, args...)
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = []string{}, &report, &report
	began, done, peak := time.Now(), make(chan error, 1), 0
	check(p.cmd.Start())
	go func() { done <- p.cmd.Wait() }()
	// Not the exit's rusage: that starts from the size of this process at the fork.
	for ; len(done) == 0; time.Sleep(20 * time.Millisecond) {
		peak = max(peak, p.memory("VmHWM"))
	}
	took := time.Since(began)
	if err := <-done; err != nil || !strings.Contains(report.String(), fmt.Sprint(importRows, " ", outcome)) {
		check(fmt.Errorf("the import failed: %.500s", report.String()))
	}
	note(fmt.Sprintf("%s: %.0f s", what, took.Seconds()), peak, verdict("60 s, 300 MiB", took < time.Minute && peak < 300))
}
