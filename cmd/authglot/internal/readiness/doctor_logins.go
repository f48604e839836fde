package readiness

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// login is one side's answer to the account's password.
type login struct {
	core.Exchange
	seen dialects.Seen
	at   time.Time
	// holder is whom the old server takes the token for, or nil if it cannot be asked.
	holder *core.Exchange
	// isFaulty is true for a token of authglot's whose secret or claims are not the old server's.
	isFaulty bool
}

func (d *Doctor) logIn(ctx context.Context, side *legacy.Client) (login, error) {
	question := core.Exchange{Act: core.ActLogin, By: []core.Field{d.Dialect.Scheme().LoginBy}, Name: d.Name, Password: d.Password}
	at := d.Now()
	answer, seen, err := side.Put(ctx, question)
	return login{Exchange: answer, seen: seen, at: at}, err
}

func (d *Doctor) checkLogin(ctx context.Context, what string, side *legacy.Client) (l login, ok bool) {
	l, err := d.logIn(ctx, side)
	switch status := l.seen.Status; {
	case err != nil && status == 0:
		d.report(what, Failed, "%v. Check @legacy_url and upstream.", err)
	case err != nil:
		d.report(what, Failed, "%v. Check @legacy_url, and where the API is mounted: @{paths prefixes}.", err)
	case l.Outcome == core.Locked && status == http.StatusBadRequest:
		d.report(what, Failed, "it answers 400. Unless the account is blocked, it may want other fields, or another Host. Check @{login_by user_model hosts}.")
	case l.Outcome == core.Withheld:
		d.report(what, Failed, "it answers %d with no token that the dialect knows. Use an account without a second factor, and check @{legacy_url paths prefixes}.", status)
	case l.Outcome != core.Accepted:
		d.report(what, Failed, "it refuses this account. Check the name and --password, and that the account is neither blocked nor locked.")
	default:
		d.report(what, Passed, "%s", d.Name)
		return l, true
	}
	return l, false
}

// checkLoginAlone shows whether the login in the lead stage has been learned.
func (d *Doctor) checkLoginAlone(ctx context.Context, authglot *legacy.Client) (ours login, ok bool) {
	const what = "login at authglot alone"
	ours, err := d.logIn(ctx, authglot)
	if err != nil || ours.Outcome != core.Accepted {
		d.report(what, Failed, "the login in the lead stage has not been learned. Check that the dialect fits the old server's answer, and shows who the user is.")
		return ours, false
	}
	d.report(what, Passed, "the user and their password were learned")
	return ours, true
}

// idOf returns the user's id as a login shows it, in its answer or in its token. It is empty if the API shows none.
func (d *Doctor) idOf(l login) core.ID {
	claim := d.Dialect.Scheme().UserClaim
	if l.ID.Text != "" || claim == "" {
		return l.ID
	}
	return core.ID{Text: legacy.Leaves(dialects.Claims(l.NewToken))[claim]}
}

func (d *Doctor) askAbout(ctx context.Context, l login) (core.Exchange, error) {
	answer, _, err := d.Old.Put(ctx, core.Exchange{Act: core.ActCheck, Token: l.NewToken, Owner: d.Name, ID: d.idOf(l)})
	return answer, err
}

// checkTokenRoute returns the old server's answer about its own token, or nil if that is no yes.
func (d *Doctor) checkTokenRoute(ctx context.Context, theirs login) *core.Exchange {
	const what = "the old server can be asked about a token"
	answer, err := d.askAbout(ctx, theirs)
	switch {
	case errors.Is(err, core.ErrNoRoute) && d.HasSetting("legacy_check_path"):
		d.report(what, Failed, "%v. Set @legacy_check_path to a route that wants a token.", err)
	case err != nil:
		d.report(what, Failed, "%v. Check @{header_prefix legacy_check_path paths legacy_url}.", err)
	case answer.Outcome != core.Accepted:
		d.report(what, Failed, "it refuses its own token. Check @{header_prefix legacy_check_path legacy_url}.")
	default:
		d.report(what, Passed, "it takes its own")
		return &answer
	}
	return nil
}

// checkIdentity looks at whom authglot names to the application for the old server's token.
func (d *Doctor) checkIdentity(ctx context.Context, authglot *legacy.Client, theirs login) {
	const what = "identity in lead"
	if _, presents := d.Dialect.(dialects.Presenter); !presents {
		d.report(what, Skipped, "this dialect cannot put a token into a request.")
		return
	}
	answer, err := d.get(ctx, authglot, "/_authglot/verify", theirs.NewToken)
	if err != nil || answer.Status != http.StatusOK {
		d.report(what, Failed, "authglot does not know whose the old server's token is. Check the lines above, and that the dialect fits the old server's answers.")
		return
	}
	wantID := d.idOf(theirs).Text
	if theirs.holder != nil {
		wantID = cmp.Or(theirs.holder.ID.Text, wantID)
	}
	gotID := answer.Header.Get("X-Auth-User-Id")
	switch {
	case wantID == "":
		d.report(what, Passed, "authglot knows the user by name, since the API shows no id")
	case gotID != wantID:
		d.report(what, Failed, "authglot names user %s, and the old server user %s. Check where the dialect reads the id.", gotID, wantID)
	default:
		d.report(what, Passed, "authglot names user %s, as the old server does", gotID)
	}
}

// checkBackend asks the old server's own check about the token that authglot issues alone.
func (d *Doctor) checkBackend(ctx context.Context, theirs, ours login) {
	const what = "the old server takes our token"
	if d.Dialect.Scheme().Access.Claims == nil {
		d.report(what, Skipped, "it cannot. The application must go by the identity headers %s: check that with --path.", beforeOwnTokens)
		return
	}
	if theirs.holder == nil {
		d.report(what, Skipped, "it cannot be asked even about its own.")
		return
	}
	answer, err := d.askAbout(ctx, ours)
	switch {
	case err != nil:
		d.report(what, Failed, "%v. Check @secret.", err)
	case answer.Outcome == core.Accepted && isSameUser(answer, *theirs.holder):
		d.report(what, Passed, "as the same user")
	case answer.Outcome == core.Accepted:
		d.report(what, Failed, "it takes it for another user. Correct the claims above, and check @{username_claim user_model secret}.")
	case ours.isFaulty:
		d.report(what, Failed, "it refuses it. Check @secret, and the claims above.")
	case d.HasOwnIdentity:
		d.report(what, Skipped, "it refuses it, which does no harm if the application goes by the gateway's identity.")
	default:
		advice := d.adapterAdvice("Give it the one in docs/adapters.md, with the same secret as @secret.")
		d.reportNoAdapter(what, "it refuses it, since it has no adapter yet. "+advice)
	}
}

func isSameUser(a, b core.Exchange) bool {
	return a.ID == b.ID && textOf(a.Profile.Username) == textOf(b.Profile.Username) && textOf(a.Profile.Email) == textOf(b.Profile.Email)
}

func textOf(field *string) string {
	if field == nil {
		return ""
	}
	return *field
}
