package readiness

import (
	"context"
	"fmt"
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
	// Stage is the configured one. Before alone, the application need not take authglot's own token yet.
	Stage core.Stage
	// Old is the old server, and App is the application without authglot in front.
	Old, App *legacy.Client
	// Running is nil, or a running authglot in any stage. The application is then checked through it.
	Running *legacy.Client
	// Try serves the same settings in a stage while use runs. All calls share one throw-away database.
	Try func(ctx context.Context, stage core.Stage, use func(authglot *legacy.Client)) error

	Name, Password string
	Path           string // a route of the application that shows a user their own data; may be empty
	HasOwnIdentity bool   // the application may go by the gateway's headers instead of the client's token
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

// AnyFailed says whether one of the checks has failed.
func AnyFailed(checks []Check) bool {
	return slices.ContainsFunc(checks, func(c Check) bool { return c.Result == Failed })
}

// Run takes the account through lead and alone, and makes every check that the earlier ones allow.
func (d *Doctor) Run(ctx context.Context) ([]Check, error) {
	earlier, ok := d.checkLogin(ctx, "login at the old server", d.Old)
	if !ok {
		return d.checks, nil
	}
	// Some servers keep only a user's latest token, so all further checks go by the login that passes through lead.
	var theirs login
	err := d.Try(ctx, core.StageLead, func(authglot *legacy.Client) { theirs, ok = d.checkLead(ctx, authglot) })
	if err != nil || !ok {
		return d.checks, err
	}
	err = d.Try(ctx, core.StageAlone, func(authglot *legacy.Client) { d.checkAlone(ctx, authglot, earlier, theirs) })
	if err == nil && d.Running != nil {
		d.checkApplicationBehindRunning(ctx, theirs)
	}
	return d.checks, err
}

// checkLead returns the old server's login, as a client gets it through authglot.
func (d *Doctor) checkLead(ctx context.Context, authglot *legacy.Client) (theirs login, ok bool) {
	theirs, ok = d.checkLogin(ctx, "login at authglot", authglot)
	if !ok {
		return theirs, false
	}
	theirs.holder = d.checkTokenRoute(ctx, theirs)
	d.checkIdentity(ctx, authglot, theirs)
	if d.Running == nil {
		d.checkApplicationInLead(ctx, authglot, theirs)
	}
	return theirs, true
}

// checkAlone takes two logins at the old server. The earlier one only shows what changes from token to token.
func (d *Doctor) checkAlone(ctx context.Context, authglot *legacy.Client, earlier, theirs login) {
	ours, ok := d.checkLoginAlone(ctx, authglot)
	if !ok {
		return
	}
	start := len(d.checks)
	d.checkSecret(theirs)
	d.checkClaims(earlier, theirs, ours)
	ours.isFaulty = AnyFailed(d.checks[start:])
	d.checkFields(theirs, ours)
	d.checkLifetimes(theirs, ours)
	d.checkBackend(ctx, theirs, ours)
	if d.Running == nil {
		d.checkApplicationAlone(ctx, authglot, theirs, ours)
	}
}

var severalSettings = regexp.MustCompile(`@\{.*?\}`)

// report adds a check. In the format, "@key" stands for one of the dialect's settings, and "@{a b}" for those of several that it has.
func (d *Doctor) report(what string, result Result, format string, args ...any) {
	format = severalSettings.ReplaceAllStringFunc(format, func(list string) string {
		keys := strings.Fields(strings.Trim(list, "@{}"))
		keys = slices.DeleteFunc(keys, func(key string) bool { return !d.HasSetting(key) })
		return "@" + strings.Join(keys, " and @")
	})
	format = strings.ReplaceAll(format, "@", d.Dialect.Name()+".")
	d.checks = append(d.checks, Check{What: what, Result: result, Detail: fmt.Sprintf(format, args...)})
}

// beforeOwnTokens says when the application first gets a token that authglot has issued.
const beforeOwnTokens = "before the first trial user, and before the alone stage"

// reportNoAdapter adds a check that would pass if the application had its adapter. That is no fault before the alone stage.
func (d *Doctor) reportNoAdapter(what, format string, args ...any) {
	if d.Stage == core.StageAlone {
		d.report(what, Failed, format, args...)
		return
	}
	d.report(what, Skipped, format+" It needs that "+beforeOwnTokens+".", args...)
}

// adapterAdvice returns a sentence for a format. A dialect whose old backend has an adapter of its own can name that.
func (d *Doctor) adapterAdvice(otherwise string) string {
	if own, has := d.Dialect.(interface{ Adapter() string }); has {
		return "Give it " + own.Adapter() + ", with the same secret as @secret."
	}
	return otherwise
}
