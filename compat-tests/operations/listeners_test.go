package operations

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestCertificatesAreReloadedAndSIGHUPKillsNothing(t *testing.T) {
	t.Parallel()
	folder, site := t.TempDir(), NewSite(t)
	server := site.SpawnServer(WriteCertificate(t, folder, 1)...).Ready()
	served := func() int64 {
		conn, err := tls.Dial("tcp", strings.TrimPrefix(server.URL, "https://"), &tls.Config{InsecureSkipVerify: true})
		Check(t, err)
		defer conn.Close()
		return conn.ConnectionState().PeerCertificates[0].SerialNumber.Int64()
	}
	Check(t, server.Signal(syscall.SIGHUP))
	Logs(t, server.Log, "loaded the certificate")
	Check(t, os.WriteFile(filepath.Join(folder, "key.pem"), []byte("half written"), 0o600))
	Logs(t, server.Log, "the previous certificate stays")
	Equal(t, "with a broken pair", served(), 1)
	WriteCertificate(t, folder, 2)
	Eventually(t, "the new one, without a signal", func() bool { return served() == 2 })

	plain := site.SpawnServer().Ready()
	Check(t, plain.Signal(syscall.SIGHUP))
	Check(t, plain.Signal(syscall.SIGTERM))
	Equal(t, "exit status", plain.Exit(), 0)
}

func TestAUnixSocketCountsAsLoopback(t *testing.T) {
	t.Parallel()
	site, path := NewSite(t), filepath.Join(OpenFolder(t), "a.sock")
	site.Add(Ada)
	client := Client{T: t, URL: "http://authglot", HTTP: &http.Client{Transport: &http.Transport{
		DialContext:       func(context.Context, string, string) (net.Conn, error) { return net.Dial("unix", path) },
		DisableKeepAlives: true,
	}}}
	site.SpawnServer("--listen", "unix:"+path).Ready().Crash() // and leaves its socket behind
	server := site.Serve("--listen", "unix:"+path, "--limits-failed-logins", "1", "--trusted-proxies", "127.0.0.1")
	site.Refuses([]string{"serve", "--listen", "unix:" + path}, "in use")
	for _, headers := range [][]string{nil, {"X-Forwarded-For", "192.0.2.7"}} {
		for _, want := range []int{401, 429} {
			_, reply := client.TryLogin("gaku", WrongPassword(Ada), headers...)
			client.Want(want, reply)
		}
	}
	server.Stop()
	Contains(t, server.Log.String(), "client=127.0.0.1", "client=192.0.2.7")
	_, err := os.Lstat(path)
	Equal(t, "the socket is removed", os.IsNotExist(err), true)
}

func TestConfigCheckRefusesWhatServeWould(t *testing.T) {
	t.Parallel()
	site, file := NewSite(t), File(t, "notes.txt", strings.Repeat("not a database ", 100))
	for words, flags := range map[string][]string{
		"invalid port":            {"--listen", "127.0.0.1:99999"},
		"unknown port":            {"--metrics-listen", "127.0.0.1:nope"},
		"HOST:PORT or unix:PATH":  {"--listen", "8080"},
		"cannot assign":           {"--listen", "192.0.2.1:8080"},
		"the same address":        {"--listen", "127.0.0.1:18080", "--metrics-listen", "127.0.0.1:18080"},
		"/folder is missing":      {"--listen", "unix:/no/such/folder/a.sock"},
		"is no socket":            {"--listen", "unix:" + filepath.Join(OpenFolder(t), ".")},
		"1 to 103 bytes":          {"--listen", "unix:/" + strings.Repeat("a", 200)},
		"above 65535":             {"--upstream", "http://127.0.0.1:99999"},
		"file name or a postgres": {"--db", "mysql://127.0.0.1/db"},
		"URL is not valid":        {"--db", "postgres://127.0.0.1/db?sslmode=nope"},
		"db: the folder":          {"--db", "/no/such/folder/a.db"},
		"is a folder":             {"--db", t.TempDir()},
		"not a database":          {"--db", file},
		"names no dialect":        {"--gateway-dialects", ","},
		"only to localhost":       {"--smtp-host", "mail.example", "--smtp-security", "none", "--smtp-username", "a", "--smtp-from", "a@example.com"},
	} {
		site.Refuses(append([]string{"config", "check"}, flags...), words)
		site.Refuses(append([]string{"serve"}, flags...), words)
	}
	site.Run("config", "check")
	_, err := os.Lstat(site.DB)
	Equal(t, "the check made no database", os.IsNotExist(err), true)
	site.Run("config", "check", "--listen", strings.TrimPrefix(site.Serve().URL, "http://")) // while it runs
}

func TestOpenRegistrationBeforeAnUpstreamGetsAWarning(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_UPSTREAM=http://127.0.0.1:3000")
	Contains(t, site.Serve().Log.String(), "level=WARN", "anyone can register")
	for flags, warns := range map[string]bool{
		"": true, "--upstream=": false, "--restauth-registration=false": false, "--dialects=gaku": false, "--gateway-dialects=gaku": false,
		"--gateway-dialects=gaku --restauth-registration-dialects=all": true, "--gateway-dialects=gaku --restauth-registration-dialects=gaku": true,
	} {
		Equal(t, flags, strings.Contains(site.Try("", strings.Fields("config check "+flags)...).Stderr, "anyone can register"), warns)
	}
}
