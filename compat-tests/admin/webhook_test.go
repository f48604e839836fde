package admin

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const hookKey = "a-key-for-webhooks-0123456789abc"

type hook struct {
	id   string
	Type string
	Data map[string]any
}

// receiver is an application. It checks signatures with no code of the sender's.
type receiver struct {
	t      *testing.T
	url    string
	answer atomic.Pointer[func(hook, http.ResponseWriter, *http.Request) int]

	mu           sync.Mutex
	tried, taken []hook
}

func receive(t *testing.T, site *Site) *receiver {
	t.Helper()
	r := &receiver{t: t}
	r.answerWith(204)
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	r.url = server.URL + "/hooks/secret-path"
	site.Env = append(site.Env, "AUTHGLOT_WEBHOOK_SECRET=whsec_"+base64.StdEncoding.EncodeToString([]byte(hookKey)))
	return r
}

func (r *receiver) answerBy(answer func(hook, http.ResponseWriter, *http.Request) int) {
	r.answer.Store(&answer)
}

func (r *receiver) answerWith(status int) {
	r.answerBy(func(hook, http.ResponseWriter, *http.Request) int { return status })
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body)
	h, mac := hook{id: request.Header.Get("Webhook-Id")}, hmac.New(sha256.New, []byte(hookKey))
	fmt.Fprintf(mac, "%s.%s.%s", h.id, request.Header.Get("Webhook-Timestamp"), body)
	signed := slices.Contains(strings.Fields(request.Header.Get("Webhook-Signature")), "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	if json.Unmarshal(body, &h) != nil || !signed || strings.Contains(string(body), "$argon2") {
		r.t.Errorf("a webhook is not signed, is no JSON, or has a hash: %s %s", request.URL, body)
	}
	r.note(&r.tried, h)
	status := (*r.answer.Load())(h, w, request)
	if status/100 == 2 {
		r.note(&r.taken, h)
	}
	w.WriteHeader(status)
}

func (r *receiver) note(list *[]hook, h hook) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*list = append(*list, h)
}

// await returns a list once it has at least n entries.
func (r *receiver) await(list *[]hook, n int) (copied []hook) {
	r.t.Helper()
	Eventually(r.t, fmt.Sprint(n, " webhooks"), func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		copied = slices.Clone(*list)
		return len(copied) >= n
	})
	return copied
}

func lines(hooks []hook, field string) (all []string) {
	for _, h := range hooks {
		all = append(all, fmt.Sprint(h.Type, " ", h.Data[field]))
	}
	return all
}

func waiting(site *Site) int { return Query[int](site, "SELECT count(*) FROM webhooks") }

func TestEveryWayOfChangingAUserIsAnnounced(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		site.Add(Zoe) // while they are off
		o := open(site, "--webhook-url", app.url)
		o.Want(201, o.Register(Ada))
		session := o.Login("restauth", Ada)
		o.Want(200, o.Do("PATCH", "/api/auth/user/", Object{"email": "new@example.com"}, session.Header()...))
		path := "/users/" + o.Verify(session).Header.Get("X-Auth-Subject")
		o.call(409, "PATCH", path, Object{"email": Zoe.Email})
		o.call(204, "POST", path+"/password", Object{"password": Zoe.Password})
		o.call(200, "PATCH", path, Object{"disabled": true})
		site.Run("user", "delete", "new@example.com") // which has no webhook.url
		hooks := app.await(&app.taken, 5)
		Equal(t, "webhooks", lines(hooks, "email"), []string{
			"user.created " + Ada.Email, "user.updated " + Ada.Email, "user.updated new@example.com", "user.updated new@example.com", "user.deleted new@example.com",
		})
		Equal(t, "the id", hooks[1].Data["ids"], any(map[string]any{"restauth": hooks[0].Data["subject"]}))
		Equal(t, "active", hooks[3].Data["active"], any(false))

		rows := "username,password_hash\n"
		for i := range 300 {
			rows += fmt.Sprintf("user%d,!\n", i)
		}
		file := File(t, "users.csv", rows)
		site.Run("import", file, "--dialect", "gaku")
		site.Run("import", file, "--dialect", "gaku")
		Eventually(t, "the backlog is empty", func() bool { return waiting(site) == 0 })
		Equal(t, "after two imports", lines(app.await(&app.taken, 6)[5:], "added"), []string{"users.imported 300"})
	})
}

func TestALearnedUserIsAnnounced(t *testing.T) {
	t.Parallel()
	old, site := NewSite(t), NewSite(t)
	old.Add(Ada)
	app := receive(t, site)
	site.Serve("--webhook-url", app.url, "--dialects", "kgjwt", "--kgjwt-stage", "lead", "--kgjwt-legacy-url", old.Serve().URL).Login("kgjwt", Ada)
	Equal(t, "webhooks", lines(app.await(&app.taken, 1), "email"), []string{"user.created " + Ada.Email})
}

func TestAFailedWebhookWaitsAndHoldsUpOnlyItsUser(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		app.answerBy(func(h hook, w http.ResponseWriter, _ *http.Request) int {
			w.Header().Set("Location", "/elsewhere")
			return map[bool]int{true: 307, false: 200}[h.Data["username"] == "ada"]
		})
		o := open(site, "--webhook-url", app.url, "--metrics-listen", "127.0.0.1:0")
		o.call(200, "PATCH", "/users/"+o.create(Ada), Object{"username": "ada2"})
		failed := func(n int) func() bool {
			return func() bool { return Query[int](site, "SELECT max(attempts) FROM webhooks") == n }
		}
		Eventually(t, "the first failure", failed(1))
		site.Clock.Advance(time.Second)
		Eventually(t, "the second failure", failed(2))
		site.Clock.Advance(time.Second) // the pause has doubled
		o.create(Zoe)
		app.await(&app.taken, 1)
		Eventually(t, "only hers wait", func() bool { return waiting(site) == 2 })
		Equal(t, "tries", lines(app.await(&app.tried, 3), "username"), []string{"user.created ada", "user.created ada", "user.created zoë"})
		Contains(t, site.Run("webhook", "status"), "Waiting:         2", "status 307")
		Contains(t, NewClient(t, o.MetricsURL).Do("GET", "/metrics", nil).Body, "authglot_webhooks_waiting 2")
		Lacks(t, o.Log.String()+o.call(200, "GET", "/status", nil).Body, "secret-path", hookKey)

		app.answerWith(200)
		site.Run("webhook", "retry")
		taken := app.await(&app.taken, 3)
		Equal(t, "taken", lines(taken, "username"), []string{"user.created zoë", "user.created ada", "user.updated ada2"})
		Equal(t, "the id of a retry", taken[1].id, app.await(&app.tried, 1)[0].id)
	})
}

func TestAWebhookThatHangsHoldsUpNoOtherUser(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	app := receive(t, site)
	app.answerBy(func(h hook, _ http.ResponseWriter, r *http.Request) int {
		if h.Data["username"] == "ada" {
			<-r.Context().Done()
		}
		return 200
	})
	o := open(site, "--webhook-url", app.url, "--webhook-timeout", "1h")
	o.create(Ada)
	app.await(&app.tried, 1)
	o.call(204, "DELETE", "/users/"+o.create(Zoe), nil)
	Equal(t, "taken", lines(app.await(&app.taken, 2), "username"), []string{"user.created zoë", "user.deleted zoë"})
}

func TestOneInstanceSendsAtATimeAndInOrder(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		var mu sync.Mutex
		sending := map[string]int{}
		app.answerBy(func(_ hook, _ http.ResponseWriter, r *http.Request) int {
			for _, step := range []int{1, -1} {
				mu.Lock()
				if sending[r.URL.RawQuery] += step; sending["a"] > 0 && sending["b"] > 0 {
					t.Error("two instances are sending")
				}
				mu.Unlock()
				time.Sleep(5 * time.Millisecond)
			}
			return 200
		})
		other := site.Serve("--webhook-url", app.url+"?a")
		o := open(site, "--webhook-url", app.url+"?b")
		const users, changes = 4, 15
		AtOnce(users, func(i int) bool {
			user := User{Email: fmt.Sprint(i, "@example.com"), Password: Ada.Password}
			session := Session{Dialect: "restauth", Access: o.Register(user).Field("token")}
			for n := range changes {
				[]Client{o.Client, other.Client}[n%2].Do("PATCH", "/api/auth/user/", Object{"first_name": strconv.Itoa(n + 1)}, session.Header()...)
			}
			return true
		})
		last := map[any]int{}
		for _, h := range app.await(&app.taken, users*(changes+2)) {
			if n, err := strconv.Atoi(h.Data["first_name"].(string)); err == nil {
				Equal(t, "the next change", n, last[h.Data["subject"]]+1)
				last[h.Data["subject"]] = n
			}
		}
	})
}

func TestAWebhookSurvivesAKillWhileItIsSent(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		app.answerBy(func(_ hook, _ http.ResponseWriter, r *http.Request) int {
			<-r.Context().Done()
			return 500
		})
		server := site.SpawnServer("--webhook-url", app.url).Ready()
		server.Want(201, server.Register(Ada))
		first := app.await(&app.tried, 1)[0]
		server.Crash()
		app.answerWith(200)
		site.SpawnServer("--webhook-url", app.url).Ready()
		taken := app.await(&app.taken, 2)
		Equal(t, "after the restart", []string{taken[0].id, taken[1].Type}, []string{first.id, "user.updated"})
	})
}

func TestTheBacklogIsBounded(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		site.Serve("--webhook-url", app.url, "--webhook-backlog", "4").Stop()
		site.Add(Ada)
		for n := range 9 {
			site.Run("user", "set", "ada", "--first-name", strconv.Itoa(n))
		}
		without := site.Serve("--purge-interval", "50ms")
		Contains(t, without.Log.String(), "no webhook.url")
		Eventually(t, "the oldest are dropped", func() bool { return waiting(site) == 4 })
		without.Stop()

		restored := NewSiteLike(site)
		restored.DB = t.TempDir() + "/backup.db"
		site.Run("backup", restored.DB)
		restored.Serve("--webhook-url", app.url)
		hooks := app.await(&app.taken, 4)
		Contains(t, strings.Join(lines(hooks, "dropped"), ","), "webhooks.dropped 7")
		hooks = slices.DeleteFunc(hooks, func(h hook) bool { return h.Type == "webhooks.dropped" })
		Equal(t, "kept", lines(hooks, "first_name"), []string{"user.updated 6", "user.updated 7", "user.updated 8"})

		Contains(t, site.Run("webhook", "clear"), "Dropped 4")
		site.Add(Zoe)
		Equal(t, "stored once they are off", waiting(site), 0)
	})
}

func TestWebhooksNeedASoundSecret(t *testing.T) {
	t.Parallel()
	site, check := NewSite(t), []string{"config", "check", "--webhook-url", "https://app.example.com/hooks"}
	site.Refuses(check, "authglot webhook secret")
	Lacks(t, NewSiteLike(site, "AUTHGLOT_WEBHOOK_SECRET=hunter2").Refuses(check, "24 bytes").Stderr, "hunter2")
	app := receive(t, site)
	rotated := NewSiteLike(site, "AUTHGLOT_WEBHOOK_PREVIOUS_SECRETS="+base64.StdEncoding.EncodeToString([]byte(hookKey)),
		"AUTHGLOT_WEBHOOK_SECRET="+strings.TrimSpace(site.Run("webhook", "secret")), "AUTHGLOT_WEBHOOK_URL="+app.url)
	rotated.Add(Ada) // before any server has run
	rotated.Serve()
	Equal(t, "signed with the earlier secret too", lines(app.await(&app.taken, 1), "username"), []string{"user.created ada"})
}

func TestALateWebhookDoesNotUndoAnImport(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		app.answerWith(500)
		export := func(name string) string {
			return File(t, "users.csv", "id,username,first_name,password_hash\n1,ada,"+name+",!\n2,zoe,"+name+",!\n")
		}
		site.Run("import", export("Old"), "--dialect", "gaku")
		site.Serve("--webhook-url", app.url, "--webhook-backlog", "50")
		site.Env = append(site.Env, "AUTHGLOT_WEBHOOK_URL="+app.url)
		site.Run("user", "set", "ada", "--last-name", "Lovelace")
		site.Run("import", export("New"), "--dialect", "gaku", "--update")
		Contains(t, site.Run("webhook", "status"), "3 of at most 50")
		app.answerWith(204)
		Eventually(t, "the backlog is empty", func() bool { site.Run("webhook", "retry"); return waiting(site) == 0 })
		ofUsers := slices.DeleteFunc(app.await(&app.taken, 3), func(h hook) bool { return h.Type == "users.imported" })
		Equal(t, "webhooks", lines(ofUsers, "first_name"), []string{"user.updated Old", "user.updated New"})
	})
}
