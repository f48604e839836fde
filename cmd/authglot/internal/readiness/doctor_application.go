package readiness

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const giveURL = "A backend that verifies the identity JWT knows only the running server's key, so give --url. Then check gateway.audience."

func (d *Doctor) checkApplicationInLead(ctx context.Context, authglot *legacy.Client, theirs login) {
	const what = "the application takes the old server's token through authglot"
	status, differs := d.compareApplication(ctx, what, authglot, theirs, theirs)
	switch {
	case !differs:
	case d.HasOwnIdentity:
		d.report(what, Failed, "%s answers %d. "+giveURL, d.Path, status)
	default:
		d.report(what, Failed, "%s answers %d through authglot. Check the lines above, and the gateway settings.", d.Path, status)
	}
}

func (d *Doctor) checkApplicationAlone(ctx context.Context, authglot *legacy.Client, theirs, ours login) {
	const what = "the application takes our token"
	status, differs := d.compareApplication(ctx, what, authglot, theirs, ours)
	asksForLogin := status == http.StatusUnauthorized || status == http.StatusForbidden || status/100 == 3
	switch {
	case !differs:
	case !asksForLogin:
		d.report(what, Failed, "%s answers %d. See the application's log.", d.Path, status)
	case d.HasOwnIdentity:
		d.reportNoAdapter(what, "%s answers %d. "+giveURL+" If the application has no adapter yet, give it one.", d.Path, status)
	case ours.isFaulty:
		d.report(what, Failed, "%s answers %d. Check @secret and the claims above.", d.Path, status)
	default:
		advice := d.adapterAdvice("Give it one that goes by the identity headers, or by gateway.identity_jwt.")
		d.reportNoAdapter(what, "%s answers %d, since the application has no adapter yet. "+advice, d.Path, status)
	}
}

// checkApplicationBehindRunning uses whichever token the running authglot hands out in its stage.
func (d *Doctor) checkApplicationBehindRunning(ctx context.Context, theirs login) {
	const what = "the application takes the token from --url"
	l, err := d.logIn(ctx, d.Running)
	if err != nil {
		d.report(what, Failed, "the login there failed: %v. Check --url.", err)
		return
	}
	if l.Outcome != core.Accepted {
		d.report(what, Failed, "the authglot at --url refuses this account. Check that it knows the user, and has not blocked or locked them.")
		return
	}
	status, differs := d.compareApplication(ctx, what, d.Running, theirs, l)
	if differs {
		d.report(what, Failed, "%s answers %d. Check the lines above, the application's adapter, and gateway.audience.", d.Path, status)
	}
}

// compareApplication asks the application directly with the old server's token, and through authglot with the tried one.
// If only the status through authglot is amiss, it returns that for the caller to explain. It reports all else itself.
func (d *Doctor) compareApplication(ctx context.Context, what string, authglot *legacy.Client, theirs, tried login) (status int, differs bool) {
	if _, presents := d.Dialect.(dialects.Presenter); d.Path == "" || !presents {
		d.report(what, Skipped, "give --path with a route that shows a user their own data.")
		return 0, false
	}
	var err error
	get := func(side *legacy.Client, token string) (answer dialects.Seen) {
		if err == nil {
			answer, err = d.get(ctx, side, d.Path, token)
		}
		return answer
	}
	anonymous := get(d.App, "")
	before := get(d.App, theirs.NewToken)
	through := get(authglot, tried.NewToken)
	after := get(d.App, theirs.NewToken) // to see what changes anyway

	// The answer may quote the token.
	shown := bytes.ReplaceAll(through.Answer, []byte(tried.NewToken), []byte(theirs.NewToken))
	switch {
	case err != nil:
		d.report(what, Failed, "%v. Check upstream.", err)
	case before.Status/100 != 2:
		d.report(what, Failed, "%s answers %d to the old server's own token. Check --path, upstream and @{header_prefix legacy_url}.", d.Path, before.Status)
	case anonymous.Status == before.Status && sameApartFromNoise(before.Answer, after.Answer, anonymous.Answer):
		d.report(what, Failed, "%s answers the same without a token, so it proves nothing. Choose another --path.", d.Path)
	case through.Status != before.Status:
		return through.Status, true
	case !sameApartFromNoise(before.Answer, after.Answer, shown):
		d.report(what, Failed, "%s shows other data through authglot, so the application may take the request for another user's. "+
			"Correct any claims above, and check @{username_claim user_model legacy_url}.", d.Path)
	default:
		d.report(what, Passed, "%s shows the same as without authglot", d.Path)
	}
	return 0, false
}

// get sends a request with a token, or with none if that is empty. The dialect must be a [dialects.Presenter].
func (d *Doctor) get(ctx context.Context, side *legacy.Client, path, token string) (dialects.Seen, error) {
	header := http.Header{}
	if token != "" {
		grant := &core.Grant{Access: token, User: core.User{Username: d.Name}}
		if err := d.Dialect.(dialects.Presenter).Present(header, grant); err != nil {
			return dialects.Seen{}, err
		}
	}
	return side.Send(ctx, http.MethodGet, path, header, nil)
}

// sameApartFromNoise compares an answer with two that were made around it, wherever those two agree.
func sameApartFromNoise(before, after, between []byte) bool {
	first, last, middle := partsOf(before), partsOf(after), partsOf(between)
	for place, value := range first {
		isSteady := last[place] == value
		other, has := middle[place]
		if isSteady && (!has || other != value) {
			return false
		}
	}
	return len(middle) == len(first) || len(middle) == len(last)
}

// partsOf returns the values of a JSON document by their paths, or the lines of any other by their numbers.
func partsOf(document []byte) map[string]string {
	if json.Valid(document) {
		return legacy.Leaves(document)
	}
	lines := map[string]string{}
	for i, line := range strings.Split(string(document), "\n") {
		lines[strconv.Itoa(i)] = line
	}
	return lines
}
