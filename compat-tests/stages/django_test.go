package stages

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// django is a running site with the adapter of the docs.
type django struct {
	Client
	t      *testing.T
	env    []string
	folder string
}

func startDjango(t *testing.T, authglotURL string) *django {
	t.Helper()
	return startDjangoFor(t, authglotURL, "restauth")
}

// startDjangoFor names the adapter's dialects. The site has the secret of the first.
func startDjangoFor(t *testing.T, authglotURL string, dialects ...string) *django {
	t.Helper()
	if exec.Command(Python, "-c", "import rest_framework, rest_framework_simplejwt, djoser, jwt, cryptography, argon2").Run() != nil {
		Missing(t, "Debian's python3-djoser, python3-djangorestframework-simplejwt, python3-cryptography and python3-argon2")
	}
	adapter := regexp.MustCompile("(?s)```python\n(# authglot_auth.py.*?)```").FindStringSubmatch(Read(t, "../../docs/adapters.md"))[1]
	folder, address := filepath.Dir(File(t, "authglot_auth.py", adapter)), FreeAddress(t)
	d := &django{Client: NewClient(t, "http://"+address), t: t, folder: folder, env: []string{
		"PYTHONPATH=" + folder, "PYTHONDONTWRITEBYTECODE=1", "SITE_DB=" + filepath.Join(folder, "site.db"),
		"SITE_SECRET=" + Secret(dialects[0]), "AUTHGLOT_URL=" + authglotURL, "AUTHGLOT_DIALECTS=" + strings.Join(dialects, ","),
	}}
	d.manage("migrate")
	Spawn(t, d.command("runserver", address, "--noreload"))
	Eventually(t, "Django", func() bool { return d.Do("GET", "/news/", nil).Status == 200 })
	return d
}

// switchToAlone turns AUTHGLOT_ALONE on.
func (d *django) switchToAlone() {
	d.t.Helper()
	Check(d.t, os.WriteFile(filepath.Join(d.folder, "alone"), nil, 0o600))
}

// switchToLead turns it off again.
func (d *django) switchToLead() {
	d.t.Helper()
	Check(d.t, os.Remove(filepath.Join(d.folder, "alone")))
}

func (d *django) command(args ...string) *exec.Cmd {
	cmd := exec.Command(Python, append([]string{"django/site_under_test.py"}, args...)...)
	cmd.Env = d.env
	return cmd
}

func (d *django) manage(args ...string) string {
	d.t.Helper()
	out, err := d.command(args...).CombinedOutput()
	if err != nil {
		d.t.Fatalf("%v: %v\n%s", args, err, out)
	}
	return string(out)
}

func (d *django) shell(code string) string {
	d.t.Helper()
	return d.manage("shell", "-c", "from django.contrib.auth.models import User\n"+code)
}

// balancer spreads requests over instances that can be replaced while it runs.
type balancer struct {
	URL       string
	mu        sync.RWMutex
	instances []*Server
}

func newBalancer(t *testing.T) *balancer {
	t.Helper()
	b := &balancer{}
	proxy := &httputil.ReverseProxy{Transport: &http.Transport{DisableKeepAlives: true}, Rewrite: func(p *httputil.ProxyRequest) {
		target, _ := url.Parse(b.instances[rand.IntN(len(b.instances))].URL)
		p.SetURL(target)
	}}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "jwks.json") { // Django asks for it inside another request
			b.mu.RLock()
			defer b.mu.RUnlock()
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	b.URL = front.URL
	return b
}

func (b *balancer) replace(instances ...*Server) {
	b.mu.Lock()
	instances, b.instances = b.instances, instances
	b.mu.Unlock()
	for _, retired := range instances {
		retired.Stop()
	}
}

// noteKeeper is a good client, which knows what it has stored.
type noteKeeper struct {
	Client
	random                    *rand.Rand
	name, password, token, pk string
	notes                     []string
}

var freshNames atomic.Int64

func freshName() string { return fmt.Sprintf("user%d", freshNames.Add(1)) }

func (k *noteKeeper) call(method, path string, body any) Reply {
	var header []string
	if k.token != "" {
		header = []string{"Authorization", "JWT " + k.token}
	}
	reply := k.Do(method, path, body, header...)
	if reply.Status/100 != 2 {
		k.T.Errorf("%s: %s %s: %d %.300s", k.name, method, path, reply.Status, reply.Body)
	}
	return reply
}

func (k *noteKeeper) register() {
	k.name, k.password, k.token, k.notes = freshName(), "First-passw0rd", "", nil
	reply := k.call("POST", "/rest-auth/registration/", Object{"username": k.name, "email": k.name + "@example.com", "password1": k.password, "password2": k.password})
	k.token, k.pk = reply.Field("token"), reply.Field("user.pk")
}

func (k *noteKeeper) login() {
	k.token = ""
	reply := k.call("POST", "/rest-auth/login/", Object{"username": k.name, "password": k.password})
	k.token = reply.Field("token")
	Equal(k.T, k.name+"'s id", reply.Field("user.pk"), k.pk)
}

// step does one thing, and then reads the notes.
func (k *noteKeeper) step() {
	switch k.random.IntN(8) {
	case 0:
		k.register()
	case 1:
		k.login()
	case 2:
		k.token = k.call("POST", "/rest-auth/token-refresh/", Object{"token": k.token}).Field("token")
	case 3:
		name := freshName()
		k.call("PATCH", "/rest-auth/user/", Object{"username": name})
		k.name = name
		k.login() // the old token has the old name
	case 4:
		next := "Passw0rd-" + freshName()
		k.call("POST", "/rest-auth/password/change/", Object{"old_password": k.password, "new_password1": next, "new_password2": next})
		k.password = next
	case 5:
		Equal(k.T, k.name+"'s own id", k.call("GET", "/rest-auth/user/", nil).Field("pk"), k.pk)
	default:
		k.notes = append(k.notes, freshName())
		k.call("POST", "/notes/", Object{"text": k.notes[len(k.notes)-1]})
	}
	Equal(k.T, k.name+"'s notes", k.call("GET", "/notes/", nil).Field("notes"), strings.Join(k.notes, " "))
}

// keepTime moves a site's clock along with the real one, which Django goes by.
func keepTime(t *testing.T, site *Site) {
	t.Helper()
	go func() {
		for t.Context().Err() == nil {
			site.Clock.Advance(time.Since(site.Clock.Now()))
			time.Sleep(2 * time.Millisecond)
		}
	}()
}

func djangoSettings(old *django) []string {
	return append(Secrets(), "AUTHGLOT_DIALECTS=restauth", "AUTHGLOT_UPSTREAM="+old.URL, "AUTHGLOT_RESTAUTH_PATHS=/rest-auth",
		"AUTHGLOT_RESTAUTH_USER_MODEL=django", "AUTHGLOT_GATEWAY_AUDIENCE=my-site", "AUTHGLOT_LEGACY_TIMEOUT=1m")
}

func TestADjangoSiteGoesThroughTheStagesUnderItsClients(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		front := newBalancer(t)
		old := startDjango(t, front.URL)
		site.Env = append(site.Env, djangoSettings(old)...)
		keepTime(t, site)
		keepers := make([]*noteKeeper, 4)
		for i := range keepers { // they are logged in before authglot comes
			keepers[i] = &noteKeeper{Client: old.Client, random: rand.New(rand.NewPCG(1, uint64(i)))}
			keepers[i].register()
			keepers[i].Client = NewClient(t, front.URL)
		}
		sleeper, unseen := &noteKeeper{Client: old.Client}, &noteKeeper{Client: old.Client}
		sleeper.register()
		unseen.register()
		unseen.call("POST", "/notes/", Object{"text": "private"})
		old.shell("User.objects.filter(pk=" + sleeper.pk + ").update(is_staff=True)")

		enter := func(flags ...string) { front.replace(site.Serve(flags...), site.Serve(flags...)) }
		enter("--restauth-stage", "watch")
		var steps atomic.Int64
		var clients sync.WaitGroup
		var done atomic.Bool
		for _, k := range keepers {
			clients.Go(func() {
				for k.login(); !done.Load() && !t.Failed(); steps.Add(1) {
					k.step()
				}
			})
		}
		finish := func() {
			done.Store(true)
			clients.Wait()
		}
		defer finish()
		work := func() {
			goal := steps.Load() + 40
			Eventually(t, "the clients' work", func() bool { return steps.Load() > goal || t.Failed() })
		}
		visitor := NewClient(t, front.URL)
		visitor.Want(200, visitor.Do("GET", "/news/", nil))
		work()
		enter("--restauth-stage", "lead")
		Contains(t, site.Run("status"), "1 × /news/")
		visitor.Want(401, visitor.Do("GET", "/news/", nil))
		sleeper.Client = visitor
		Equal(t, "a token that authglot has never seen", sleeper.call("GET", "/news/", nil).Field("reader"), sleeper.name)
		sleeper.login()
		for _, stage := range [][]string{{"watch"}, {"lead"}, {"lead", "--gateway-identity-jwt"}, {"alone", "--gateway-identity-jwt"}} {
			work()
			if stage[0] == "alone" {
				old.switchToAlone() // These clients register at any moment, and must never find their row missing.
			}
			enter(append([]string{"--gateway-optional-paths", "/news/", "--restauth-stage"}, stage...)...)
			visitor.Want(200, visitor.Do("GET", "/news/", nil))
		}
		work()
		finish()

		// Django has a user whom authglot has never seen. Whoever takes that name here must not get their notes.
		squatter := &noteKeeper{Client: visitor}
		squatter.token = squatter.call("POST", "/rest-auth/registration/", Object{"username": unseen.name, "password1": "Some-passw0rd", "password2": "Some-passw0rd"}).Field("token")
		Equal(t, "the squatter's notes", squatter.call("GET", "/notes/", nil).Field("notes"), "")
		old.Want(401, old.Do("GET", "/notes/", nil, "X-Auth-Jwt", squatter.token))

		fixture := filepath.Join(t.TempDir(), "users.json")
		site.Run("export", "--format", "django", "--onto", File(t, "dump.json", old.manage("dumpdata", "auth.user")), fixture)
		old.manage("loaddata", fixture)
		for _, k := range append(keepers, sleeper, unseen) {
			k.Client = old.Client
			k.login()
		}
		Contains(t, old.shell("print(User.objects.get(pk="+sleeper.pk+").is_staff)"), "True")
	})
}
