package declared

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// failure is a kind of failure that a file can word.
type failure string

const (
	failDefault       failure = "default"
	failWrongPassword failure = "wrong_password"
	failLocked        failure = "locked"
	failMissingCode   failure = "missing_code"
	failWrongCode     failure = "wrong_code"
	failBadChallenge  failure = "bad_challenge"
	failBadToken      failure = "bad_token"
	failNoToken       failure = "no_token"
	failExpired       failure = "expired_token"
	failRevoked       failure = "revoked_token"
	failWrongKind     failure = "wrong_kind_of_token"
	failDisabled      failure = "disabled_user"
	failOtherUser     failure = "other_user"
	failMissing       failure = "missing_field"
	failBlank         failure = "blank_field"
	failUnknownChoice failure = "unknown_choice"
	failInvalid       failure = "invalid_field"
	failTaken         failure = "name_taken"
	failWeak          failure = "weak_password"
	failMismatch      failure = "password_mismatch"
	failBadClient     failure = "bad_client"
	failOtherClient   failure = "other_client"
	failBadScope      failure = "bad_scope"
	failBadResetToken failure = "bad_reset_token"
	failBadUID        failure = "bad_uid"
	failBadBody       failure = "bad_body"
	failForbidden     failure = "forbidden"
	failNotFound      failure = "not_found"
	failWrongMethod   failure = "wrong_method"
	failTooMany       failure = "too_many_requests"
	failUnavailable   failure = "unavailable"
)

// fallbacks holds every kind, with the one whose answer it takes if the file has none for it.
var fallbacks = map[failure]failure{
	failDefault: "", failWrongPassword: "", failLocked: failWrongPassword,
	failMissingCode: failWrongPassword, failWrongCode: failWrongPassword, failBadChallenge: failWrongPassword,
	failBadToken: "", failNoToken: failBadToken, failExpired: failBadToken, failRevoked: failBadToken, failWrongKind: failBadToken, failDisabled: failBadToken,
	failOtherUser: failForbidden, failForbidden: "",
	failInvalid: "", failMissing: failInvalid, failBlank: failMissing, failUnknownChoice: failInvalid, failTaken: failInvalid, failWeak: failInvalid, failMismatch: failInvalid,
	failBadClient: "", failOtherClient: failBadToken, failBadScope: failInvalid, failBadResetToken: failInvalid, failBadUID: failBadResetToken,
	failBadBody: "", failNotFound: "", failWrongMethod: "", failTooMany: "", failUnavailable: "",
}

// isTrouble is true for the kinds that say nothing of the request.
func (kind failure) isTrouble() bool { return kind == failTooMany || kind == failUnavailable }

// isOfFactor is true for the kinds that only a user with a second factor meets.
func (kind failure) isOfFactor() bool {
	return kind == failMissingCode || kind == failWrongCode || kind == failBadChallenge
}

type failures map[failure]*answer

func (all failures) find(kind failure) *answer {
	for ; kind != "" && kind != failDefault; kind = fallbacks[kind] {
		if all[kind] != nil {
			return all[kind]
		}
	}
	return nil
}

// wordsMissingFields is true for a route with an answer of its own to a request that lacks a field.
func (rt *route) wordsMissingFields() bool { return rt.failures[failMissing] != nil }

var plainFailure = &answer{body: &node{isObject: true, members: []member{{
	quoted: []byte(`"error":`), value: &node{value: &value{variable: variables["message"]}},
}}}}

// answerTo takes the failures of the route, if there is one.
func (s *spec) answerTo(kind failure, own failures) *answer {
	// A client shows its prompt for a code by these words, so a route's wrong_password must not hide them.
	if worded := cmp.Or(own[kind], s.failures[kind]); worded != nil && kind.isOfFactor() {
		return worded
	}
	return cmp.Or(own.find(kind), s.failures.find(kind), own[failDefault], s.failures[failDefault], plainFailure)
}

// fieldFault is what is wrong with one field.
type fieldFault struct {
	field    string
	why      string // a key of says, if it is one of those
	messages []string
}

// routeError is a failure on one of the dialect's own routes.
type routeError struct {
	route      *route
	kind       failure // empty if the cause tells
	faults     []fieldFault
	cause      error
	askedEmail string
}

func (e routeError) Error() string { return cmp.Or(e.cause, errors.New(string(e.kind))).Error() }
func (e routeError) Unwrap() error { return e.cause }

// badFields is a failure that the dialect has found itself.
func badFields(kind failure, faults ...fieldFault) error {
	return routeError{kind: kind, faults: faults}
}

func kindOf(problem dialects.Problem) failure {
	for _, c := range []struct {
		cause error
		kind  failure
	}{
		{core.ErrCodeMissing, failMissingCode}, {core.ErrCodeWrong, failWrongCode}, {core.ErrChallenge, failBadChallenge},
		{core.ErrLocked, failLocked}, {core.ErrCredentials, failWrongPassword}, {core.ErrNoToken, failNoToken}, {core.ErrTokenExpired, failExpired},
		{core.ErrRenewalOver, failExpired}, {core.ErrTokenRevoked, failRevoked}, {core.ErrUserDisabled, failDisabled}, {dialects.ErrBody, failBadBody},
		{core.ErrOtherClient, failOtherClient},
	} {
		if errors.Is(problem.Cause, c.cause) && problem.Status < http.StatusForbidden {
			return c.kind
		}
	}
	if problem.Status >= http.StatusInternalServerError {
		return failUnavailable
	}
	return cmp.Or(map[int]failure{
		http.StatusUnauthorized: failBadToken, http.StatusForbidden: failForbidden, http.StatusNotFound: failNotFound,
		http.StatusMethodNotAllowed: failWrongMethod, http.StatusTooManyRequests: failTooMany,
	}[problem.Status], failDefault)
}

func (d *dialect) Refuse(w http.ResponseWriter, r *http.Request, problem dialects.Problem) {
	failed, _ := errors.AsType[routeError](problem.Cause)
	var own failures
	if failed.route != nil {
		own = failed.route.failures
	}
	kind := cmp.Or(failed.kind, kindOf(problem))
	a := d.answerTo(kind, own)
	f := &facts{dialect: d, now: d.Realm.Now(), client: core.ClientOf(r.Context()), request: r, status: cmp.Or(a.status, problem.Status), faults: failed.faults}
	f.askedEmail = failed.askedEmail
	// Some APIs refuse with a 200. A proxy that asks us about a token would take that for a yes.
	if kind.isTrouble() || failed.route == nil && f.status < http.StatusMultipleChoices {
		f.status = problem.Status
	}
	if f.faults == nil {
		f.faults = []fieldFault{{field: "detail", messages: []string{problem.Message}}}
	}
	for i, fault := range f.faults {
		if words := a.says[fault.why]; words != "" {
			f.faults[i].messages = []string{words}
		}
	}
	f.fault = f.faults[0]
	a.write(w, f.status, f)
}
