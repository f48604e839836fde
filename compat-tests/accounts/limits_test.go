package accounts

import (
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core/password"
)

func from(address string) []string { return []string{"X-Forwarded-For", address} }

func TestFailedLoginsAreLimitedPerAddress(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--limits-failed-logins", "10", "--trusted-proxies", "127.0.0.1")
	for i := range 10 {
		for _, user := range []User{Ada, Named(strconv.Itoa(i) + "@example.com")} { // a success costs nothing
			_, reply := server.TryLogin(Dialects[i%5], user, from("2001:db8::"+strconv.Itoa(i))...)
			Equal(t, "limited early", reply.Status == 429, false)
		}
	}
	for dialect, field := range map[string]string{"gaku": "error", "bedita": "error.message", "usertoken": "error", "kgjwt": "error", "restauth": "detail"} {
		_, reply := server.TryLogin(dialect, Ada, from("2001:db8::ffff")...)
		Equal(t, dialect, []any{reply.Status, reply.Header.Get("Retry-After"), reply.Field(field) != ""}, []any{429, "60", true})
	}
	_, reply := server.TryLogin("gaku", Ada, from("2001:db8:0:1::1")...)
	server.Want(200, reply)
	site.Clock.Advance(61 * time.Second)
	_, reply = server.TryLogin("gaku", Ada, from("2001:db8::1")...)
	server.Want(200, reply)
}

func TestRegistrationsAndResetsAreLimited(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		mailbox := NewMailbox()
		site.Mailer = mailbox
		site.Add(Ada)
		server := site.Serve("--limits-registrations", "3", "--limits-resets", "4", "--trusted-proxies", "127.0.0.1")
		Equal(t, "registrations", AtOnce(10, func(i int) int { return server.Register(Named(strconv.Itoa(i) + "@example.com")).Status }),
			map[int]int{201: 3, 429: 7})
		probe := func(email string) int {
			return server.Do("POST", "/api/auth/registration/", Object{"email": email}, from("192.0.2.9")...).Status
		}
		Equal(t, "probes for a taken address", AtOnce(5, func(int) int { return probe(Ada.Email) }), map[int]int{400: 3, 429: 2})
		Equal(t, "and then for a free one", probe("free@example.com"), 429)
		Equal(t, "resets from two addresses", AtOnce(12, func(i int) int {
			return server.Do("POST", "/api/auth/password/reset/", Object{"email": Ada.Email}, from("192.0.2."+strconv.Itoa(i%2))...).Status
		}), map[int]int{200: 8, 429: 4})
		server.Stop()
		Equal(t, "mails to one account", len(mailbox), 5)
	})
}

func TestAFloodOfLoginsStaysWithinMemory(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("reads the peak memory from /proc")
	}
	site := NewSite(t)
	site.Env = nil // the real cost
	hashOf := func(memoryKiB int) string {
		config := password.DefaultConfig()
		config.MemoryKiB = memoryKiB
		hash, err := password.NewHasher(config).Hash(t.Context(), Ada.Password)
		Check(t, err)
		return hash
	}
	usual, costly := hashOf(19<<10), hashOf(100<<10) // ours, and Django's
	file := "username\tpassword\n"
	for i := range 500 {
		file += fmt.Sprintf("%d\t%s\n", i, map[bool]string{false: usual, true: costly}[i%10 == 0])
	}
	MustImport(t, site, "gaku", file)
	server := site.SpawnServer().Ready()
	answers := AtOnce(500, func(i int) string {
		_, reply := server.TryLogin("gaku", Named(strconv.Itoa(i)))
		return strings.TrimSpace(fmt.Sprint(reply.Status, " ", reply.Header.Get("Retry-After")))
	})
	if answers["200"] == 0 || answers["503 1"] == 0 || len(answers) != 2 {
		t.Errorf("want only 200, and 503 with Retry-After; got %v", answers)
	}
	peak := regexp.MustCompile(`VmHWM:\s+(\d+)`).FindStringSubmatch(Read(t, fmt.Sprintf("/proc/%d/status", server.Pid)))[1]
	if kib, _ := strconv.Atoi(peak); kib >= 256<<10 {
		t.Errorf("the server peaked at %d MiB", kib>>10)
	}
	t.Log(answers, "peak KiB:", peak)
	server.Login("gaku", Named("10"))
}
