package draft

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// sharedRight keeps a right or a state from becoming a constant. Two ordinary people have the same, and an admin's answer must fit too.
func (p part) sharedRight() *yaml.Node {
	isState := p.in != shared && p.n.isLeaf() && stateKey.MatchString(p.n.key) && !saysSuccess.MatchString(p.n.text())
	if !p.isProvedCommon() || !namesRight(p.n) && !isState && !isCounter(p.n) || p.n.isInList() || !p.canBeClaim() {
		return nil
	}
	written := p.claimOr(p.n)
	if namesRight(p.n) && !equal(p.n, p.neutral(p.n)) {
		return guess(written, "all who visited have this right, so a user without the claim gets it")
	}
	return written
}

// sharedAffiliation is for two colleagues' tenant, and the like. A user who lacks the claim must not become a member.
func (p part) sharedAffiliation() *yaml.Node {
	key := p.n.key
	isOfMessage := key == "sub" || key == "id" && p.in == shared && p.n.parent != nil && p.n.parent.parent == nil
	isNamedSo := affiliationKey.MatchString(key) || format.IDField.MatchString(key) && !isOfMessage
	if !p.seen.isEqual || !isNamedSo || envelopeKey.MatchString(key) || p.n.isInList() || !p.canBeClaim() {
		return nil
	}
	return guess(p.claimOr(p.neutral(p.n)), "all who visited have the same, but another user may belong elsewhere")
}

var (
	affiliationKey = format.Names(`tenant|organi[sz]ation|compan(y|ies)|workspace|(^|_)(orgs?|teams?|accounts?|tid)(_|$)`)
	saysSuccess    = regexp.MustCompile(`(?i)^(ok|success|20\d)$`)
	scopeKey       = format.Names(`^(scopes?|scp)$`)
)

// namesRight is false for a claim that says what a token is for, such as Devise's scp. As a constant, it keeps other tokens out.
func namesRight(n *node) bool {
	if n.in == inClaims && n.isString() && (scopeKey.MatchString(n.key) || kindWord.MatchString(n.text())) {
		return false
	}
	return slices.ContainsFunc(strings.Split(n.path(), "."), func(key string) bool { return key != "auth" && rightsKey.MatchString(key) })
}

// isCounter is true for a claim by which the old server seems to end all of a user's tokens.
func isCounter(n *node) bool {
	return n.in == inClaims && (stampKey.MatchString(n.key) || counterKey.MatchString(n.key) && format.DigitsPattern.MatchString(n.text()))
}

func (w *writer) counterNote() []string {
	for _, t := range w.issued {
		for n := range leaves(t.claims) {
			if isCounter(n) {
				return []string{
					"The claim " + w.hidden(n.key) + " looks like a version by which the old server ends a user's tokens. authglot does not compare it,",
					"so tokens from before a change pass by their signature until they expire, unless you set accept_signed: false under jwt.",
				}
			}
		}
	}
	return nil
}
