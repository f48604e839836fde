// Package draft writes a first dialect file from recordings or HAR files.
//
// It works in four steps: find the logins and follow their tokens, give each request its action or its kind of
// failure, turn the answers into templates, and lay the result over a shipped file if one fits. A recording has
// placeholders where a HAR file has values, so it is first filled with made-up ones.
package draft

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
)

// Options say what to draft.
type Options struct {
	Name string   // of the dialect
	Host string   // of a HAR file's entries; found if empty
	Only []string // path prefixes of a HAR file's entries; all if empty
	Log  *slog.Logger
	// Shipped holds dialect files by their names. If the visits fit one of them, the draft starts from it.
	Shipped map[string]string
}

// Visit is a recording or a HAR file.
type Visit struct {
	File    string
	Content []byte
}

// Draft is a dialect file, with what a replay of one of its visits needs.
type Draft struct {
	Text    []byte
	Guesses int
	// Base names the shipped file that the draft starts from, if any. Changes says where the visits differ from it.
	Base    string
	Changes []string
	// Cautions say what the shipped file lets in although no visit shows that the old server does.
	Cautions []string
	// People counts those whose answers could be compared.
	People int
	// LeftOut counts the requests that the draft lists as the application's.
	LeftOut int
	// Origins are the other sites from which browsers came.
	Origins []string
	// Clients holds the ids of the OAuth clients, if a visit shows that a wrong one is refused.
	Clients []string
	// Claims are the recorded person's own values. The file does not hold them, so a stand-in for that person needs them.
	Claims json.RawMessage
	// ID is the one that the stand-in must have, and so are FirstName and LastName. Each may be empty.
	ID, FirstName, LastName string
	// LogsInByAddress is true if the recording's username is an e-mail address, and HasNoOtherName if the account's is too.
	LogsInByAddress, HasNoOtherName bool
	// Inputs names the variables that the recording needs beside username, email and password.
	Inputs []string

	source *source
	served map[int]bool // by the line of a step
	facts  []fact
}

// New drafts a dialect from a file's content.
func New(file string, raw []byte, o Options) (*Draft, error) {
	drafts, err := FromVisits([]Visit{{File: file, Content: raw}}, o)
	if err != nil {
		return nil, err
	}
	return drafts[0], nil
}

// FromVisits drafts one dialect from several visits. It returns a Draft for the replay of each, all with the same text.
func FromVisits(given []Visit, o Options) ([]*Draft, error) {
	sources, visits, err := readAll(given, o)
	if err != nil {
		return nil, err
	}
	found, err := study(visits)
	if err != nil {
		var files []string
		for _, one := range given {
			files = append(files, one.File)
		}
		return nil, fmt.Errorf("%s: %w", strings.Join(files, ", "), err)
	}
	w := newWriter(found)
	text, err := w.write(o)
	if err != nil {
		return nil, err
	}
	whole := Draft{
		Text: text, Guesses: bytes.Count(text, []byte(guessMark)), People: found.countPeople(),
		Origins: found.origins(), Clients: found.checkedClients(), LeftOut: len(w.leftToApplication()),
	}
	if w.base != nil {
		whole.Base, whole.Changes = w.base.name, w.base.changes
		whole.Cautions = w.base.cautions
	}
	var drafts []*Draft
	for _, from := range sources {
		drafts = append(drafts, w.forReplay(whole, from))
	}
	return drafts, nil
}

func readAll(given []Visit, o Options) (sources []*source, visits []*visit, err error) {
	if len(given) == 0 {
		return nil, nil, errors.New("there is no visit to draft from")
	}
	for i, one := range given {
		from, err := readSource(one, i, o)
		if err != nil {
			return nil, nil, err
		}
		sources = append(sources, from)
		visits = append(visits, from.visits...)
	}
	return sources, visits, nil
}
