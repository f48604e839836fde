package cli

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/draft"
	"github.com/authglot/authglot/dialects/declared"
)

func (p *program) dialectDraftCommand() *cobra.Command {
	o := draft.Options{Log: slog.New(slog.NewTextHandler(p.Stderr, nil))}
	cmd := &cobra.Command{
		Use: "draft VISIT [VISIT...]", Short: "Write a first dialect file from recordings or HAR files", Args: cobra.MinimumNArgs(1),
		Long: "Print a dialect file for the API that recordings or HAR files show, with each guess marked.\n" +
			"Give the visits of two people: what is equal in their answers is the API's, and what differs is the user's.\n" +
			"Each visit is then replayed against the draft, and the result goes to standard error.",
		Example: "  authglot dialect draft ada.har zoe.har --name shop > shop.yaml",
		RunE:    func(cmd *cobra.Command, files []string) error { return p.draftDialect(cmd.Context(), files, o) },
	}
	cmd.Flags().StringVar(&o.Name, "name", "draft", "the dialect's name")
	cmd.Flags().StringVar(&o.Host, "host", "", "of a HAR file, take the entries of this host")
	cmd.Flags().StringSliceVar(&o.Only, "only", nil, "of a HAR file, take only paths with these prefixes")
	return cmd
}

func (p *program) draftDialect(ctx context.Context, files []string, o draft.Options) error {
	if !dialectName.MatchString(o.Name) || p.nameIsTaken(o.Name) {
		return fmt.Errorf("--name: %q is taken, or has more than lower-case letters and digits", o.Name)
	}
	var visits []draft.Visit
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		visits = append(visits, draft.Visit{File: file, Content: content})
	}
	o.Shipped = map[string]string{}
	for _, d := range declared.Shipped() {
		o.Shipped[d.Name()] = declared.Source(d)
	}
	best, err := tryDraft(ctx, visits, o)
	if err != nil {
		return err
	}
	if best.Base != "" && best.faults() > 0 {
		best = p.withoutBase(ctx, best, visits, o)
	}
	if _, err := p.Stdout.Write(best.Text); err != nil {
		return err
	}
	if best.unusable != nil {
		return best.unusable
	}
	p.printReplay(best, len(visits))
	return nil
}

// triedDraft is a draft with the replay of all its visits.
type triedDraft struct {
	*draft.Draft
	report   conform.Report
	unusable error // why there was no replay
}

func tryDraft(ctx context.Context, visits []draft.Visit, o draft.Options) (triedDraft, error) {
	drafts, err := draft.FromVisits(visits, o)
	if err != nil {
		return triedDraft{}, err
	}
	tried := triedDraft{Draft: drafts[0]}
	for _, d := range drafts {
		report, err := replayDraft(ctx, d, o.Name)
		if err != nil {
			tried.unusable = err
			break
		}
		tried.report = append(tried.report, report...)
	}
	return tried, nil
}

func (t triedDraft) faults() (n int) {
	if t.unusable != nil {
		return math.MaxInt
	}
	for _, result := range t.report {
		n += len(result.Differences)
	}
	return n
}

// withoutBase returns the draft that the visits give by themselves, if that replays better than the one from a shipped file.
func (p *program) withoutBase(ctx context.Context, based triedDraft, visits []draft.Visit, o draft.Options) triedDraft {
	o.Shipped, o.Log = nil, slog.New(slog.DiscardHandler)
	own, err := tryDraft(ctx, visits, o)
	if err != nil || own.faults() >= based.faults() {
		return based
	}
	p.notice("This API resembles the shipped dialect %s, but a draft from that file did not replay as well, so this one is written anew.", based.Base)
	return own
}

func (p *program) printReplay(t triedDraft, visits int) {
	switch {
	case t.Base == "":
	case len(t.Changes) == 0 && t.faults() == 0:
		p.notice("This API fits the shipped dialect %s as it is, so you need no file: serve with --dialects %[1]s. The draft is a copy of it.", t.Base)
		for _, caution := range t.Cautions {
			p.notice("%s", caution)
		}
	case len(t.Changes) == 0:
		p.notice("This API fits the shipped dialect %s, so the draft starts from that file.", t.Base)
	default:
		p.notice("This API fits the shipped dialect %s, so the draft starts from that file. It differs in: %s.", t.Base, strings.Join(t.Changes, "; "))
	}
	for _, result := range t.report {
		fmt.Fprintln(p.Stderr, result)
	}
	p.notice("The replay against the draft: %s.", t.report.Total())
	p.notice("The draft marks %d guesses, and leaves %d requests to the application.", t.Guesses, t.LeftOut)
	if t.People < 2 && visits > 1 {
		p.notice("The visits seem to be by one person, so they do not show which values are the user's. Record another account.")
	} else if t.People < 2 {
		p.notice("A second person's visit would prove which values are the user's: give both files.")
	}
}
