package readiness

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// Doctor checks a set-up with one real account.
type Doctor struct {
	Dialect dialects.Dialect
	// Old is the old server, Ours is authglot with the same settings, and App is the application without authglot in front.
	Old, Ours, App *legacy.Client
	Name, Password string
	Path           string // a route of the application that shows a user their own data; may be empty
	HasOwnIdentity bool   // the application may go by the gateway's headers instead of our token
	HasSetting     func(key string) bool
	Now            func() time.Time

	checks []Check
}

// Check is one thing that the doctor has looked at. What it says holds no secret.
type Check struct {
	What   string `json:"check"`
	Result Result `json:"result"`
	Detail string `json:"detail"`
}

// Result is how a check ended.
type Result string

// The results.
const (
	Passed  Result = "ok"
	Failed  Result = "FAIL"
	Skipped Result = "skip"
)

var severalSettings = regexp.MustCompile(`@\{.*?\}`)

func (d *Doctor) report(what string, result Result, format string, args ...any) {
	// "@key" stands for one of the dialect's settings, and "@{a b}" for those of several that it has.
	format = severalSettings.ReplaceAllStringFunc(format, func(list string) string {
		keys := slices.DeleteFunc(strings.Fields(strings.Trim(list, "@{}")), func(key string) bool { return !d.HasSetting(key) })
		return "@" + strings.Join(keys, " and @")
	})
	detail := fmt.Sprintf(strings.ReplaceAll(format, "@", d.Dialect.Name()+"."), args...)
	d.checks = append(d.checks, Check{what, result, detail})
}

// login is one side's answer to the account's password.
type login struct {
	core.Exchange
	seen dialects.Seen
	at   time.Time
}

// Run makes every check that the earlier ones allow.
func (d *Doctor) Run(ctx context.Context) []Check {
	theirs, ok := d.logIn(ctx, "login at the old server", d.Old)
	if !ok {
		return d.checks
	}
	ours, ok := d.logIn(ctx, "login at authglot", d.Ours)
	if !ok {
		return d.checks
	}
	d.checkSecret(theirs)
	d.checkLifetimes(theirs, ours)
	d.checkClaims(theirs, ours)
	d.checkBackend(ctx, theirs, ours)
	d.checkApplication(ctx, theirs, ours)
	return d.checks
}

func (d *Doctor) logIn(ctx context.Context, what string, side *legacy.Client) (login, bool) {
	at := d.Now()
	x, seen, err := side.Put(ctx, core.Exchange{Act: core.ActLogin, By: []core.Field{d.Dialect.Scheme().LoginBy}, Name: d.Name, Password: d.Password})
	switch {
	case err != nil && seen.Status == 0:
		d.report(what, Failed, "%v. Check @legacy_url and upstream.", err)
	case err != nil && seen.Status == http.StatusBadRequest:
		d.report(what, Failed, "%v. It may want other fields, or another Host. Check @{login_by user_model hosts}.", err)
	case err != nil:
		d.report(what, Failed, "%v. Check @legacy_url, and where the API is mounted: @{paths prefixes}.", err)
	case x.Outcome != core.Accepted:
		d.report(what, Failed, "it refuses this account. Check the name and --password, and that the account is neither blocked nor locked.")
	default:
		d.report(what, Passed, "%s", d.Name)
	}
	return login{x, seen, at}, err == nil && x.Outcome == core.Accepted
}

// checkBackend asks the old server's own check about our token.
func (d *Doctor) checkBackend(ctx context.Context, theirs, ours login) {
	const what = "the old server takes our token"
	check := func(l login) (core.Exchange, error) {
		return d.Old.Ask(ctx, core.Exchange{Act: core.ActCheck, Token: l.NewToken, Owner: d.Name})
	}
	scheme := d.Dialect.Scheme()
	asThem, err := check(theirs)
	if err != nil || asThem.Outcome != core.Accepted {
		d.report(what, Failed, "we cannot check even its own token there: the route refuses it, or takes a forged one too. Check @{header_prefix legacy_check_path legacy_url}.")
		return
	}
	if scheme.Access.Claims == nil {
		d.report(what, Skipped, "it cannot. Before the lead stage, the application must go by the identity headers: check that with --path.")
		return
	}
	switch asUs, err := check(ours); {
	case err != nil:
		d.report(what, Failed, "%v. Check @secret.", err)
	case asUs.Outcome != core.Accepted && scheme.IssuedClaim == "":
		result := map[bool]Result{false: Failed, true: Skipped}[d.HasOwnIdentity]
		d.report(what, result, "it refuses it. Set @secret, and give the backend the initializer in docs/adapters.md with the same secret.")
	case asUs.Outcome != core.Accepted:
		d.report(what, Failed, "it refuses it. Check @secret, and the claims above.")
	case asUs.ID != asThem.ID || text(asUs.Profile.Username) != text(asThem.Profile.Username) || text(asUs.Profile.Email) != text(asThem.Profile.Email):
		d.report(what, Failed, "it takes it for another user. Correct the claims above, and check @{username_claim user_model secret}.")
	default:
		d.report(what, Passed, "as the same user")
	}
}

func text(field *string) string {
	if field == nil {
		return ""
	}
	return *field
}

// checkApplication compares what the application shows with either token. It asks twice with the old one, to see what changes anyway.
func (d *Doctor) checkApplication(ctx context.Context, theirs, ours login) {
	const what = "the application takes our token"
	presenter, can := d.Dialect.(dialects.Presenter)
	if d.Path == "" || !can {
		d.report(what, Skipped, "give --path with a route that shows a user their own data.")
		return
	}
	var answers [4]dialects.Seen
	for i, ask := range []struct {
		side  *legacy.Client
		token string
	}{{d.App, ""}, {d.App, theirs.NewToken}, {d.Ours, ours.NewToken}, {d.App, theirs.NewToken}} {
		header := http.Header{}
		var err error
		if ask.token != "" {
			err = presenter.Present(header, &core.Grant{Access: ask.token, User: core.User{Username: d.Name}})
		}
		if err == nil {
			answers[i], err = ask.side.Send(ctx, http.MethodGet, d.Path, header, nil)
		}
		if err != nil {
			d.report(what, Failed, "%v. Check upstream.", err)
			return
		}
	}
	anonymous, before, with, after := answers[0], answers[1], answers[2], answers[3]
	switch {
	case before.Status/100 != 2:
		d.report(what, Failed, "%s answers %d to the old server's own token. Check --path, upstream and @header_prefix.", d.Path, before.Status)
	case anonymous.Status == before.Status && sameApartFromNoise(before.Answer, after.Answer, anonymous.Answer):
		d.report(what, Failed, "%s answers the same without a token, so it proves nothing. Choose another --path.", d.Path)
	case with.Status != before.Status && d.HasOwnIdentity:
		d.report(what, Failed, "%s answers %d. A backend that verifies the identity JWT knows only the running server's key, so give --url. "+
			"Then check gateway.audience.", d.Path, with.Status)
	case with.Status != before.Status && !d.HasSetting("secret"):
		d.report(what, Failed, "%s answers %d. The application must go by the identity headers, or by gateway.identity_jwt.", d.Path, with.Status)
	case with.Status != before.Status:
		d.report(what, Failed, "%s answers %d. Check @secret and the claims above.", d.Path, with.Status)
	case !sameApartFromNoise(before.Answer, after.Answer, []byte(strings.ReplaceAll(string(with.Answer), ours.NewToken, theirs.NewToken))):
		d.report(what, Failed, "%s shows other data than with the old server's token, so it may take ours for another user. "+
			"Correct the claims above, and check @{username_claim user_model legacy_url}.", d.Path)
	default:
		d.report(what, Passed, "%s shows the same with either token", d.Path)
	}
}
