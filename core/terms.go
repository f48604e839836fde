package core

import (
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// Terms say for whom and for what a login's tokens are good. The zero value sets no limit.
type Terms struct {
	// Client names an OAuth client. No other can refresh the tokens.
	Client string
	// Scope holds words with spaces between them. The application is told it, and a refresh can only narrow it.
	Scope string
	// Lifetime takes the place of the scheme's for the first access token.
	Lifetime time.Duration
}

// isNarrowed is true for a token whose scope lacks something that a login gets without asking.
func (who *Identity) isNarrowed() bool {
	usual := who.Realm.scheme.Scope
	return who.Scope != "" && (usual == "" || !model.IsWithin(usual, who.Scope))
}
