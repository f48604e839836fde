package draft

import (
	"bytes"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/core/textfile"
)

// preface says what the reader has to do, and what the visits left open.
func (w *writer) preface(rest []byte) string {
	paragraphs := [][]string{{"A draft from a recording. Read each guess, and then run: authglot dialect check FILE"}, w.baseNote()}
	if bytes.Contains(rest, []byte("{{user.claims.")) {
		paragraphs = append(paragraphs, []string{
			"A value that differs by user comes from their claims: see 'user set --claims', and the column claims of an import.",
			`A user who has none gets what stands after "or".`,
		})
	}
	paragraphs = append(paragraphs, w.settingNotes()...)
	paragraphs = append(paragraphs, w.counterNote(), w.editNote())
	paragraphs = append(paragraphs, listUnder("The recording never showed:", w.unseen()))
	paragraphs = append(paragraphs, listUnder("These requests are left to the application:", shortened(w.leftToApplication())))
	var blocks []string
	for _, lines := range paragraphs {
		var block strings.Builder
		for _, line := range lines {
			block.WriteString("# " + textfile.Printable(line) + "\n")
		}
		if lines != nil {
			blocks = append(blocks, block.String())
		}
	}
	return strings.Join(blocks, "#\n") + "\n"
}

func listUnder(heading string, items []string) (lines []string) {
	if items == nil {
		return nil
	}
	for _, item := range items {
		lines = append(lines, "  - "+item)
	}
	return append([]string{heading}, lines...)
}

func (w *writer) baseNote() []string {
	switch {
	case w.base == nil:
		return nil
	case w.base.changes == nil:
		return []string{"It is the shipped dialect " + w.base.name + ", from which no visit differs."}
	}
	return listUnder("It starts from the shipped dialect "+w.base.name+". The visits differ from that in:", w.base.changes)
}

func (w *writer) settingNotes() (notes [][]string) {
	note := func(text string) { notes = append(notes, []string{text}) }
	if origins := w.origins(); origins != nil {
		note("Browsers came from another site, so serve with --cors-origins " + strings.Join(origins, ",") + ".")
	}
	if w.login.route.when.in == inQuery {
		note("authglot takes every request for the paths below. If the application has other actions on one of them, route those past it.")
	}
	if alg := jwtPart(w.first[access].text, 0).child("alg"); alg != nil && slices.Contains(keyAlgorithms, alg.text()) {
		note("The tokens are signed with a private key. Give authglot the old server's, or whatever verifies them needs the new public key.")
	}
	if w.login.route.fields["client_id"] != nil {
		note("The login names an OAuth client. Any client is let in until you list yours in the setting clients.")
	}
	var further []string
	for _, f := range w.furtherLoginFields() {
		further = append(further, w.hidden(f.name))
		if format.PasswordField.MatchString(f.label()) && f != w.login.client().secret {
			note("The login has a further secret, " + w.hidden(f.name) + ". A dialect file does not check it.")
		}
	}
	if further != nil {
		note("The login also had " + strings.Join(further, ", ") + ". If the old server insists on that, set legacy_fields for doctor.")
	}
	return notes
}

func (w *writer) furtherLoginFields() []field {
	known := slices.Concat(w.login.passwords(), w.login.loginNames(), []field{w.login.route.when})
	return slices.DeleteFunc(slices.Clone(w.login.fields), func(f field) bool {
		return f.in != inBody || w.login.isFactorField(f) || slices.Contains(known, f)
	})
}

// worthShowing names the actions and failures that a good visit has.
var worthShowing = [][2]string{
	{actCurrentUser, "the current user"}, {actRefresh, "a refresh"}, {actLogout, "a logout"}, {actRegister, "a registration"},
	{actChangePassword, "a change of password"}, {actEditProfile, "a profile edit"},
	{"wrong_password", "a wrong password"}, {"missing_field", "a login that lacks a field"},
	{"no_token", "a request without a token"}, {"bad_token", "a token that was made up"}, {"revoked_token", "a token after its logout"},
	{"expired_token", "an expired token"},
}

// shows takes an action or a kind of failure.
func (v *visit) shows(wanted string) bool {
	return v.route != nil && v.action == wanted || v.failure == wanted || wanted == actEditProfile && v.edit != nil
}

func (w *writer) unseen() (all []string) {
	if w.countPeople() < 2 {
		all = append(all, "a second person, whose answers would prove which values are the user's")
	}
	for _, wanted := range worthShowing {
		if !w.any(func(v *visit) bool { return v.shows(wanted[0]) }) {
			all = append(all, wanted[1])
		}
	}
	return all
}

// inShort names a request by two segments at most, since further ones may name what the person has.
func (w *writer) inShort(v *visit) string {
	segments := v.segments()
	line := v.Method + " " + w.hidden("/"+strings.Join(segments[:min(len(segments), 2)], "/"))
	if len(segments) > 2 && segments[2] != "" {
		line += "/…"
	}
	return line
}

// shortened ends a long list with the count of the rest.
func shortened(items []string) []string {
	const most = 12
	if len(items) <= most {
		return items
	}
	return append(items[:most:most], "and "+strconv.Itoa(len(items)-most)+" more")
}

func (w *writer) leftToApplication() (all []string) {
	for _, v := range w.visits {
		line := w.inShort(v)
		if !w.serves(v) && v.isWorthNaming() && v.Answer.Status != http.StatusNotFound && !slices.Contains(all, line) {
			all = append(all, line)
		}
	}
	return all
}
