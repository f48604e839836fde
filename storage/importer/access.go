package importer

import (
	"fmt"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

const withoutSecret = "a second factor without a usable secret"

// lacksLoginName returns the name that the realm logs in by, if a person does not have it.
func (p *planner) lacksLoginName(who *storage.Person) string {
	switch {
	case p.Realm == "":
	case p.Scheme.LoginBy == core.ByEmail && who.Email == "":
		return "e-mail address"
	case p.Scheme.LoginBy == core.ByUsername && who.Username == "":
		return "username"
	}
	return ""
}

// whyShutOut says why a person could not log in through the realm, or nothing if they could.
func (p *planner) whyShutOut(who *storage.Person) string {
	switch missing := p.lacksLoginName(who); {
	case who.Disabled:
		return "disabled"
	case !who.Active(p.Now):
		return "disabled until " + who.DisabledUntil.Format(time.RFC3339)
	case missing != "":
		return fmt.Sprintf("no %s, which %s logs in by", missing, p.Realm)
	case password.Kind(who.PasswordHash) == password.None:
		return "no usable password"
	case who.NeedsFactor && who.Factor == "":
		return withoutSecret
	}
	return ""
}
