package server

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/core"
)

// stageCollector shows the figures of "authglot status". They are the whole deployment's, and name no user or path.
type stageCollector struct {
	read func(context.Context) (readiness.Status, error)
}

func stageMetric(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("authglot_"+name, help, append([]string{"dialect"}, labels...), nil)
}

var (
	stageInfo       = stageMetric("stage", "1 for the stage that the dialect was last started in.", "stage")
	learnedUsers    = stageMetric("learned_users", "Users whose password the old server has accepted.")
	learnedTokens   = stageMetric("learned_tokens", "Tokens of the old server that are still good.")
	recentRequests  = stageMetric("stage_recent", "Logins and token uses of the last 24 hours.", "what")
	recentAlone     = stageMetric("stage_recent_alone", "Those of them that authglot could have answered alone.", "what")
	recentDisagreed = stageMetric("stage_disagreements", "Disagreements with the old server in the last 24 hours.", "kind")
	recentTrouble   = stageMetric("old_server_trouble", "Times in the last 24 hours that the old server gave no verdict.")
	nameConflicts   = stageMetric("name_conflicts", "Names of the old server's users that are someone else's here, up to 20.")
	openPaths       = stageMetric("open_paths", "Paths that answered without a credential and are not optional, up to 20.")
	lastNeeded      = stageMetric("old_server_last_needed_timestamp_seconds", "When the old server last let in someone whom authglot alone would have refused; 0 if not lately.")
	recentFindings  = stageMetric("stage_findings", "Unknown answers, stale tokens and unchecked tokens in the last 24 hours.", "kind")
	namedFindings   = stageMetric("stage_named_findings", "Other credentials, shared ids and further login fields of the last 30 days, up to 20 of each.", "kind")
	checklistPoints = stageMetric("stage_point_open", "1 for a point of the checklist in \"authglot status\" that is open, and 0 for any other.", "point")
	needingMore     = stageMetric("users_needing_more", "Users whose last login held more than a name and a password.")
)

// Describe names none, which lets the series differ from scrape to scrape.
func (stageCollector) Describe(chan<- *prometheus.Desc) {}

func (c stageCollector) Collect(out chan<- prometheus.Metric) {
	status, err := c.read(context.Background())
	if err != nil {
		out <- prometheus.NewInvalidMetric(stageInfo, err)
	}
	for _, d := range status.Dialects {
		gauge := func(desc *prometheus.Desc, value int64, labels ...string) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), append([]string{d.Dialect}, labels...)...)
		}
		gauge(stageInfo, 1, string(d.Stage))
		gauge(learnedUsers, d.UsersLearned)
		gauge(learnedTokens, d.Tokens)
		for what, share := range map[string]readiness.Share{"logins": d.Logins, "token_uses": d.TokenUses} {
			gauge(recentRequests, share.Total, what)
			gauge(recentAlone, share.Alone, what)
		}
		for _, k := range d.Disagreements {
			gauge(recentDisagreed, k.Count, string(k.Kind))
		}
		gauge(recentTrouble, d.Trouble)
		gauge(nameConflicts, int64(len(d.Conflicts)))
		gauge(openPaths, int64(len(d.OpenPaths)))
		gauge(lastNeeded, max(0, d.LastNeeded.Unix()))
		gauge(recentFindings, d.RecentUnknownAnswers, string(core.FoundUnknownAnswer))
		gauge(recentFindings, d.StaleTokens, string(core.FoundStaleToken))
		gauge(recentFindings, d.UncheckedTokens, string(core.FoundUnchecked))
		gauge(namedFindings, int64(len(d.OtherCredentials)), string(core.FoundOtherCredential))
		gauge(namedFindings, int64(len(d.SharedIDs)), string(core.FoundSharedID))
		gauge(namedFindings, int64(len(d.FurtherFields)), string(core.FoundFurtherField))
		gauge(needingMore, d.NeedMore)
		for _, point := range d.Checklist {
			var isOpen int64
			if point.State == readiness.StateOpen {
				isOpen = 1
			}
			gauge(checklistPoints, isOpen, point.Name)
		}
	}
}
