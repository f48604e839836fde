package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file checks a login that the operator knows against its row, as the server will. It spends no code.

// codeLengths are those that a code can have.
var codeLengths = []int{6, 7, 8}

func (p *planner) try(ctx context.Context, r row) error {
	if p.TryName == "" || p.report.Tried {
		return nil
	}
	who := *r.person
	if name := core.Fold(p.TryName); name != core.Fold(who.Username) && name != core.Fold(who.Email) {
		return nil
	}
	here, err := p.userToTry(ctx, &r)
	if err != nil {
		return err
	}
	r.former = here
	isLinked := here != nil && (here.isLink || here.OriginIn(p.Realm) > 0)
	if isLinked {
		who.PasswordHash = here.PasswordHash
		who.Username = cmp.Or(here.Username, who.Username)
	}
	code, err := p.tryPassword(ctx, &who, isLinked)
	if err != nil {
		return err
	}
	factor := p.decideFactor(&r)
	who.NeedsFactor, who.Factor = factor.isNeeded, factor.secret
	switch why := p.whyShutOut(&who); {
	case factor.reason == keptForLastSync:
		return fmt.Errorf("--try: the password matches, but %s would not get this source's second factor, because it is older than the last sync", who.Name())
	case why == withoutSecret:
		return fmt.Errorf("--try: the password matches, but %s could not log in: %s, because %w", who.Name(), why, r.secrets.whyNone())
	case why != "":
		return fmt.Errorf("--try: the password matches, but %s could not log in: %s", who.Name(), why)
	case here != nil && !here.Active(p.Now):
		return fmt.Errorf("--try: the password matches, but %s is disabled here", here.Name())
	}
	if err := p.tryCode(&who, code); err != nil {
		return fmt.Errorf("--try: the password matches, but %w", err)
	}
	p.report.Tried = true
	p.report.TriedCode = who.NeedsFactor
	return nil
}

// userToTry returns the existing user whom a row is about or would be linked to. It is nil for a new one.
func (p *planner) userToTry(ctx context.Context, r *row) (user *former, err error) {
	who := r.person
	id := who.IDs[p.Realm].Text
	found, err := p.store.FormersByID(ctx, p.Realm, []string{id})
	if err != nil {
		return nil, err
	}
	if owner := (&former{Former: found[id]}); owner.Former != nil && owner.sharesNameWith(who) {
		return owner, nil
	}
	stored, err := p.lookUp(ctx, []row{*r})
	if err != nil {
		return nil, err
	}
	known := stored.bySubject[who.Subject]
	if id == "" || !p.showsIDs() {
		known = cmp.Or(known, stored.knownAs(who, p.Realm))
	}
	target := stored.byEmail[core.Fold(who.Email)]
	switch {
	case known != nil:
		user = &former{Former: &storage.Former{Account: known.Account, Realm: p.Realm}}
	case target != nil && p.LinkByEmail:
		if err := p.checkLink(r, who, target); err != nil {
			return nil, fmt.Errorf("--try: the row of %s is bad: %w", who.Name(), err)
		}
		user = p.asLinked(target, who)
	}
	return user, nil
}

// tryPassword returns the code that came with the right password, whether after it or apart from it.
func (p *planner) tryPassword(ctx context.Context, who *storage.Person, isLinked bool) (code string, err error) {
	hash, err := p.Hasher.Wrap(ctx, who.PasswordHash)
	if err != nil {
		return "", err
	}
	type reading struct{ password, code string }
	readings := []reading{{password: p.TryPassword, code: p.TryCode}}
	for _, length := range codeLengths {
		start := len(p.TryPassword) - length
		if p.TryCode == "" && start > 0 && strings.Trim(p.TryPassword[start:], "0123456789") == "" {
			readings = append(readings, reading{password: p.TryPassword[:start], code: p.TryPassword[start:]})
		}
	}
	for _, typed := range readings {
		verdict, err := p.Hasher.Verify(ctx, hash, typed.password)
		if err != nil || verdict != password.Wrong {
			return typed.code, err
		}
	}
	if isLinked {
		return "", fmt.Errorf("--try: the password does not match that of %s: a linked user keeps the password that they have here", who.Name())
	}
	return "", fmt.Errorf("--try: the password does not match the hash of %s (%s): if it is the right one, check --hash, --salt and the setting hash.pepper",
		who.Name(), password.Kind(who.PasswordHash))
}

// tryCode also refuses a code for a user who needs none, since that shows a factor which the import would lose.
func (p *planner) tryCode(who *storage.Person, code string) error {
	if !who.NeedsFactor && code != "" {
		return fmt.Errorf("a code came with it, and %s would have no second factor: check that the source holds it", who.Name())
	}
	if !who.NeedsFactor {
		return nil
	}
	secrets, err := p.Vault.Open(who.Factor)
	if err != nil {
		return fmt.Errorf("the code of %s cannot be checked: %w", who.Name(), err)
	}
	typedAt := p.Now
	if code == "" && p.AskCode != nil {
		code, typedAt, err = p.AskCode()
		if err != nil {
			return fmt.Errorf("the code could not be read: %w", err)
		}
	}
	switch code, matches := secrets.Match(code, typedAt); {
	case code == "":
		return fmt.Errorf("the code is missing: %s has a second factor, so give its code straight after the password, or on a second line", who.Name())
	case !matches:
		return fmt.Errorf("the code is wrong for %s: take a fresh one, and check the clocks of this machine and of the device", who.Name())
	}
	return nil
}

func (p *planner) checkTried() error {
	if p.TryName != "" && !p.report.Tried {
		return errors.New("--try: no good row has that username or e-mail address")
	}
	return nil
}
