package readiness

import (
	"fmt"

	"github.com/authglot/authglot/core"
)

// Warning is something in the traffic that a later stage would treat otherwise than the old server does.
type Warning struct {
	Title     string
	Sightings []Sighting // empty for what is only counted
	Cure      string
}

// Warnings returns them all, also those that do not hold the next stage back. A dialect that is alone has none.
func (d DialectStatus) Warnings() (warnings []Warning) {
	if d.Stage == core.StageAlone {
		return nil
	}
	add := func(title string, sightings []Sighting, cure string) {
		warnings = append(warnings, Warning{Title: title, Sightings: sightings, Cure: cure})
	}
	if len(d.OtherCredentials) > 0 {
		add("Other kinds of credential in requests that the application answered", d.OtherCredentials, otherCredentialsCure)
	}
	if len(d.SharedIDs) > 0 {
		add("Ids that two people seem to have had", d.SharedIDs, sharedIDsCure)
	}
	if len(d.UnknownAnswers) > 0 {
		title := fmt.Sprintf("Answers of the old server that the dialect does not know (%d in the last 24 hours)", d.RecentUnknownAnswers)
		add(title, d.UnknownAnswers, unknownAnswersCure)
	}
	if d.StaleTokens > 0 {
		title := fmt.Sprintf("Requests that the application answered despite an unknown or expired token (%d in the last 24 hours)", d.StaleTokens)
		add(title, nil, staleTokensCure)
	}
	if d.UncheckedTokens > 0 {
		title := fmt.Sprintf("Tokens that the old server could not be asked about (%d in the last 24 hours)", d.UncheckedTokens)
		add(title, nil, d.uncheckedTokensCure())
	}
	if len(d.FurtherFields) > 0 || d.NeedMore > 0 {
		title := fmt.Sprintf("Login fields that authglot does not check (users whose last login had one: %d)", d.NeedMore)
		add(title, d.FurtherFields, furtherFieldsCure)
	}
	if d.OtherSecret {
		add("The old server signs its tokens with another secret than authglot has", nil, d.otherSecretCure())
	}
	return warnings
}

const (
	otherCredentialsCure = "authglot does not read these, so from the lead stage on it refuses a request that has nothing else. " +
		"Move those clients to tokens, or name their paths in gateway.optional_paths, so that the application goes on checking them."
	sharedIDsCure = "Look these ids up on the old server and with 'authglot user list'. If it gives a deleted user's id to a new one, make it stop. " +
		"If the id belongs to a user who was added only here, delete that user."
	unknownAnswersCure = "Clients get these answers unchanged, but authglot learns no user or token from them, and could not give them alone. " +
		"Run 'authglot doctor', and correct the dialect's settings or its file."
	staleTokensCure = "The lead stage answers such a request with 401. " +
		"To keep public pages public, name them in gateway.optional_paths and set gateway.pass_unknown."
	furtherFieldsCure = "In the alone stage the password would be enough without them. " +
		"If one is a second factor or picks a tenant, stay in lead. If it means nothing, have the clients leave it out."
)

func (d DialectStatus) uncheckedTokensCure() string {
	return "It has no usable route for checking a token, so authglot cannot learn a token whose login it missed, or notice that one has ended there. " +
		"Set " + d.setting("legacy_check_path") + " to a route that wants a token. If the dialect has no such setting, run 'authglot doctor'."
}

func (d DialectStatus) otherSecretCure() string {
	return "Set " + d.setting("secret") + " to the old server's signing secret before the alone stage. " +
		"In that stage authglot signs the tokens, and a backend that has another secret refuses them."
}
