// Package legacy is the HTTP half of the stages. It passes clients' requests to the old server that a dialect runs
// beside, puts our own questions to it, and reads its answers. What follows from them is decided in the engine.
package legacy

import (
	"fmt"
	"net/netip"
	"net/url"
	"time"

	"github.com/authglot/authglot/core"
)

// Shared holds the settings of all dialects' old servers.
type Shared struct {
	Recheck time.Duration `key:"legacy_recheck" help:"how long the old server's word on a token holds, and a token that stands in during its outage"`
	Timeout time.Duration `key:"legacy_timeout" help:"time that the old server has to answer a question of ours"`
}

// DefaultShared returns the default settings.
func DefaultShared() Shared { return Shared{Recheck: time.Hour, Timeout: 5 * time.Second} }

// Config holds one dialect's settings.
type Config struct {
	Stage      string        `key:"stage" help:"who answers: watch (the old server), lead (the old server, unless authglot refuses) or alone"`
	URL        string        `key:"legacy_url" help:"URL of the old server; upstream if unset"`
	Recheck    time.Duration `key:"legacy_recheck" help:"legacy_recheck for this dialect alone"`
	TrialUsers []string      `key:"trial_users" help:"users for whom authglot answers in the lead stage as it would alone"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config { return Config{Stage: string(core.StageAlone)} }

// Validate checks the stage's name.
func (c Config) Validate() error {
	switch core.Stage(c.Stage) {
	case core.StageWatch, core.StageLead, core.StageAlone:
		return nil
	}
	return fmt.Errorf("stage is %q: use watch, lead or alone", c.Stage)
}

// Target is a dialect's old server, with all defaults filled in.
type Target struct {
	Stage core.Stage
	URL   *url.URL
	// OwnHost is true if it gets its own name in Host instead of the one that the client used.
	OwnHost    bool
	TrialUsers []string
	Shared
}

// Exposed says whether passwords would cross a network unencrypted.
func (t Target) Exposed() bool {
	address, _ := netip.ParseAddr(t.URL.Hostname())
	return t.URL.Scheme == "http" && t.URL.Hostname() != "localhost" && !address.IsLoopback()
}
