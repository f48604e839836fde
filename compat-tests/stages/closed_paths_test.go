package stages

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestInLeadAClosedPathIsGoneOnlyForOwnAccounts(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.add(3, "cy")
	s.serve("lead").Stop()
	s.sync()
	s.serve("alone").Stop()
	s.Run("user", "set", "bo", "--username", "bob")
	paths := []string{"/guarded/pin", "/optional/pin", "/public/pin"}
	for _, path := range append(paths, "/other") {
		s.override(path, answering(200, `{"detail": "saved"}`))
	}
	flags := []string{
		"--kiosk-trial-users", "ada", "--gateway-closed-paths", "POST /*/pin",
		"--gateway-optional-paths", "/optional/*", "--gateway-public-paths", "/public/*",
	}

	lead := s.serve("lead", flags...)
	for name, want := range map[string]int{"ada": 410, "bob": 410, "cy": 200} {
		credential := bearer(s.token(lead, name))
		for _, path := range paths {
			Equal(t, name+" at "+path, lead.Do("POST", path, nil, credential...).Status, want)
		}
		question := append([]string{"X-Forwarded-Method", "POST", "X-Forwarded-Uri", paths[0]}, credential...)
		Equal(t, name+" with forward-auth", lead.Do("GET", "/_authglot/verify", nil, question...).Status, want)
		lead.Want(200, lead.Do("POST", "/other", nil, credential...))
		lead.Want(200, lead.Do("GET", paths[0], nil, credential...))
	}
	lead.Want(200, lead.Do("POST", "/optional/pin", nil))
	adas := bearer(s.token(lead, "ada"))
	lead.Stop()

	watch := s.serve("watch", flags...)
	for _, path := range paths {
		watch.Want(200, watch.Do("POST", path, nil, adas...))
	}
}
