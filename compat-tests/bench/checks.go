package main

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

const (
	connections = 32
	liveTokens  = 10_000
	unseen      = 50_000
)

// tokenCheck is a route that checks a dialect's token, and what its answer says of user i.
type tokenCheck struct {
	dialect, path string
	want          func(d *dataset, i int) string
}

var userCheck = tokenCheck{"restauth", "/api/auth/user/", func(_ *dataset, i int) string { return `"email":"` + email(i) + `"` }}

func (b *bench) tokenChecks() (chosen []tokenCheck) {
	all := []tokenCheck{
		userCheck,
		{"kgjwt", "/api/auth/validate", func(*dataset, int) string { return "\r\n\r\n{}" }},
		{"bedita", "/auth", func(d *dataset, i int) string { return d.token("bedita", i) }},
	}
	for _, dialect := range allDialects {
		all = append(all, tokenCheck{dialect, "/_authglot/verify", func(_ *dataset, i int) string { return "X-Auth-Email: " + email(i) + "\r\n" }})
	}
	for _, c := range all {
		if strings.Contains(c.name(), b.match) {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

func (c tokenCheck) name() string { return "`" + c.path + "`, " + c.dialect }

func (c tokenCheck) calls(d *dataset, n int) []call {
	return d.spread(n, func(i int) call { return newCall("GET", c.path, d.authorization(c.dialect, i), "", c.want(d, i)) })
}

// steady returns a measurement of calls that the server has seen before.
func (b *bench) steady(server *process, calls []call) func() result {
	load(server, connections, time.Minute, once(calls))
	return func() result { return load(server, connections, b.span, cycling(calls)) }
}

// cold returns a measurement of calls that a new server sees once each.
func (b *bench) cold(d *dataset, calls []call) func() result {
	return func() result {
		server := b.authglot(d.db)
		defer server.stop()
		return load(server, connections, time.Minute, once(calls))
	}
}

func (b *bench) usual() *dataset { return b.fill("", unseen, allDialects...) }

func (b *bench) warmChecks(database string, d *dataset) {
	bare, server := b.baseline("gin", ""), b.authglot(d.db)
	time.Sleep(time.Second)
	idle := server.memory("VmRSS")
	note("Idle, "+database, idle, verdict("64 MiB", idle <= 64))
	for _, c := range b.tokenChecks() {
		calls := c.calls(d, liveTokens)
		b.compare(c.name()+", "+database, 0.80, b.steady(bare, forBaseline(calls)), b.steady(server, calls))
	}
}

func (b *bench) checksOnSQLite() { b.warmChecks("SQLite", b.usual()) }

func (b *bench) checksOnPostgres() {
	b.inSchema(func(location string) {
		defer b.stopAll()
		b.warmChecks("PostgreSQL", b.fill(location, liveTokens, allDialects...))
	})
}

// inSchema lends an empty schema on PostgreSQL, by its URL.
func (*bench) inSchema(use func(location string)) {
	server := os.Getenv("TEST_POSTGRES_URL")
	if server == "" {
		fmt.Println("| PostgreSQL: not measured, since TEST_POSTGRES_URL is not set | | | | | | | |")
		return
	}
	admin, schema := must(sql.Open("pgx", server)), "bench_"+strconv.Itoa(os.Getpid())
	defer admin.Close()
	must(admin.Exec("CREATE SCHEMA " + schema))
	defer func() { must(admin.Exec("DROP SCHEMA " + schema + " CASCADE")) }()
	location := must(url.Parse(server))
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	use(location.String())
}

func (b *bench) firstSeen() {
	bare, d := b.baseline("gin", ""), b.usual()
	for _, c := range b.tokenChecks() {
		calls := c.calls(d, unseen)
		b.compare(c.name()+", first seen", 0.38, b.steady(bare, forBaseline(calls)), b.cold(d, calls))
	}
}

// declared compares a shipped file with a dialect in Go, on answers of about one size.
func (b *bench) declared() {
	d := b.fill("", liveTokens, "restauth", "drftoken")
	server := b.authglot(d.db, "--dialects", "restauth,drftoken")
	b.compare("The current user in a dialect file (drftoken), against one in Go (restauth)", 0.90,
		b.steady(server, userCheck.calls(d, liveTokens)), b.steady(server, tokenCheck{"drftoken", "/auth/users/me/", userCheck.want}.calls(d, liveTokens)))
}

func (b *bench) upstream() {
	app, d := b.baseline("gin", ""), b.usual()
	calls := forBaseline(tokenCheck{"restauth", "/orders", userCheck.want}.calls(d, liveTokens))
	b.compare("`--upstream`, against a bare ReverseProxy", 0.85,
		b.steady(b.baseline("proxy", app.address), calls), b.steady(b.authglot(d.db, "--upstream", "http://"+app.address), calls))
}

func (b *bench) django() {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import rest_framework_simplejwt, gunicorn").Run() != nil {
		fmt.Println("| Django: not measured, since gunicorn or python3-djangorestframework-simplejwt is missing | | | | | | | |")
		return
	}
	root := strings.TrimSpace(string(must(exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output())))
	command := func(args ...string) *exec.Cmd {
		cmd := exec.Command(python, args...)
		cmd.Dir = filepath.Join(root, "compat-tests/simplejwt/original")
		cmd.Env = []string{"SITE_DB=" + filepath.Join(b.folder, "django.db"), "PYTHONDONTWRITEBYTECODE=1"}
		return cmd
	}
	check(command("site_under_test.py", "ada", "ada@example.com", benchPassword).Run())
	login := newCall("POST", "/api/token/", "", `{"username":"ada","password":"`+benchPassword+`"}`, "access")
	server := b.start(login, func(address string) *exec.Cmd {
		return command("-m", "gunicorn", "--bind", address, "--workers", strconv.Itoa(runtime.NumCPU()), "site_under_test")
	})
	var tokens struct{ Access string }
	check(json.Unmarshal([]byte(bodyOf(server, login)), &tokens))
	fetch := func(path string) []call {
		return []call{newCall("GET", path, "Bearer "+tokens.Access, "", constantAnswer)}
	}
	b.compare("For comparison: Django with simplejwt on gunicorn", 0,
		b.steady(b.baseline("gin", ""), fetch("/api/auth/user/")), b.steady(server, fetch("/api/user/")))
}

func bodyOf(server *process, request call) string {
	c := &client{address: server.address, until: time.Now().Add(5 * time.Minute)}
	defer c.close()
	_, body, _ := strings.Cut(string(must(c.do(request))), "\r\n\r\n")
	return body
}
