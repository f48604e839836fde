package server

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/dialects"
)

// Prepare implements gateway.Client: it puts our word on the client in place of the client's own.
func (x *exchange) Prepare(out *http.Request) {
	x.proxied = true
	header := out.Header
	maps.DeleteFunc(header, func(name string, _ []string) bool { return x.isReserved(name) })
	forwarded := []string{x.Address(), x.host(), x.scheme()}
	header["X-Forwarded-For"], header["X-Forwarded-Host"], header["X-Forwarded-Proto"] = forwarded[0:1:1], forwarded[1:2:2], forwarded[2:]
	dropCookie(header, x.server.ownCookie)
	if x.refused != nil {
		x.dropRefused(out)
	}
	if x.who != nil {
		x.server.setIdentity(header, x.who, toApplication)
		maps.Copy(header, x.handed)
	}
}

// Answered implements gateway.Client.
func (x *exchange) Answered(answer *http.Response) {
	if answer.StatusCode == http.StatusSwitchingProtocols { // no header of ours is written
		x.status = answer.StatusCode
	}
	if x.onAnswer != nil {
		x.onAnswer(answer)
	}
	for _, m := range x.server.replacing {
		x.followReplacement(m, answer)
	}
}

// Unanswered implements gateway.Client.
func (x *exchange) Unanswered(w http.ResponseWriter, problem dialects.Problem) {
	x.proxied, x.status = false, 0
	x.server.origins.allow(x, x.request, x.mount)
	x.server.fail(w, x.request, x.mount, problem)
}

// reservedHeaders are those that only we may set. The last two make some
// frameworks route by another path than the one that was checked.
var reservedHeaders = append(identityHeaders[:], assertionHeader,
	"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip", "X-Original-Url", "X-Rewrite-Url")

// isReserved ignores case and punctuation: CGI and its heirs read X_Auth.Email as X-Auth-Email.
func (x *exchange) isReserved(name string) bool {
	if name[0] != 'X' && name[0] != 'x' {
		return false
	}
	plain := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '-'
	}, name)
	if slices.ContainsFunc(reservedHeaders, func(ours string) bool { return strings.EqualFold(ours, plain) }) {
		return true
	}
	if hasPrefixFold(plain, gateway.ClaimPrefix) {
		return true
	}
	// Frameworks also believe X-Forwarded-Port, -Prefix, -Ssl and others. A proxy in front may have set those.
	return hasPrefixFold(plain, "X-Forwarded-") && (plain != name || !x.viaTrustedProxy())
}

func hasPrefixFold(name, prefix string) bool {
	return len(name) > len(prefix) && strings.EqualFold(name[:len(prefix)], prefix)
}
