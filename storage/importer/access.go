package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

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
	}
	return ""
}

// try checks the password that the operator knows against its row, as the server will.
func (p *planner) try(ctx context.Context, who *storage.Person) error {
	if p.TryName == "" || p.report.Tried || !slices.Contains([]string{core.Fold(who.Username), core.Fold(who.Email)}, core.Fold(p.TryName)) {
		return nil
	}
	hash, err := p.Hasher.Wrap(ctx, who.PasswordHash)
	if err != nil {
		return err
	}
	switch verdict, err := p.Hasher.Verify(ctx, hash, p.TryPassword); {
	case err != nil:
		return err
	case verdict == password.Wrong:
		return fmt.Errorf("--try: the password does not match the hash of %s (%s): if it is the right one, check --hash, --salt and the setting hash.pepper",
			who.Name(), password.Kind(who.PasswordHash))
	case p.whyShutOut(who) != "":
		return fmt.Errorf("--try: the password matches, but %s could not log in: %s", who.Name(), p.whyShutOut(who))
	}
	here, _, err := p.store.FindUserByID(ctx, p.Realm, who.IDs[p.Realm].Text)
	if err == nil && !here.Active(p.Now) {
		return fmt.Errorf("--try: the password matches, but %s is disabled here", here.Name())
	} else if err != nil && !errors.Is(err, core.ErrNotFound) {
		return err
	}
	p.report.Tried = true
	return nil
}

func (p *planner) checkTried() error {
	if p.TryName != "" && !p.report.Tried {
		return errors.New("--try: no good row has that username or e-mail address")
	}
	return nil
}
