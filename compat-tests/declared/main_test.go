// Package declared tests dialects that come from a file: the shipped ones, a user's own, and drafts.
package declared

import (
	"os/exec"
	"path/filepath"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }

// django runs originals/django_site.py, with the users Ada and Zoe. Ada is staff.
type django struct {
	Client
	t  *testing.T
	db string
}

func startDjango(t *testing.T) *django {
	t.Helper()
	if exec.Command(Python, "-c", "import djoser, rest_framework_simplejwt").Run() != nil {
		Missing(t, "Debian's python3-djoser and python3-djangorestframework-simplejwt")
	}
	address := FreeAddress(t)
	d := &django{NewClient(t, "http://"+address), t, filepath.Join(t.TempDir(), "site.db")}
	d.manage("setup", Ada.Username, Ada.Email, Ada.Password, Zoe.Username, Zoe.Email, Zoe.Password)
	Spawn(t, d.command("runserver", address, "--noreload"))
	Eventually(t, "Django", func() bool { return d.Do("GET", "/api/me/", nil).Status == 401 })
	return d
}

func (d *django) command(args ...string) *exec.Cmd {
	cmd := exec.Command(Python, append([]string{"originals/django_site.py"}, args...)...)
	cmd.Env = []string{"SITE_DB=" + d.db, "PYTHONDONTWRITEBYTECODE=1", "LANG=C.UTF-8"}
	return cmd
}

func (d *django) manage(args ...string) string {
	d.t.Helper()
	out, err := d.command(args...).Output()
	Check(d.t, err)
	return string(out)
}

func byName(user User) Object { return Object{"username": user.Username, "password": user.Password} }

func authorization(word, token string) []string { return []string{"Authorization", word + " " + token} }
