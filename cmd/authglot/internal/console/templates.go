package console

import (
	"cmp"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/storage"
)

// templates holds each page, by its file's name, inside the frame.
type templates map[string]*template.Template

func (c *console) parsePages() templates {
	shared := template.Must(template.New("frame.html").Funcs(template.FuncMap{
		// The template escapes markup. This also shows what is invisible, or would turn the text around.
		"text":   textfile.Printable,
		"nameOf": nameOf, "count": count, "sentence": sentence, "has": slices.Contains[[]string], "rights": admin.Rights,
		"words":       func(name string) string { return strings.ReplaceAll(name, "_", " ") },
		"splitAtCode": splitAtCode,
		"inFours":     inFours,
		"percent":     func(part, whole int64) int64 { return 100 * part / max(whole, 1) },
		"moment":      func(at any) *moment { return momentOf(at, c.Now()) },
	}).ParseFS(files, "pages/frame.html", "pages/parts.html"))
	pages := templates{}
	for _, name := range []string{"login", "problem", "overview", "users", "new_user", "user", "factor", "confirm", "session", "audit"} {
		pages[name] = template.Must(template.Must(shared.Clone()).ParseFS(files, "pages/"+name+".html"))
	}
	return pages
}

func nameOf(user storage.UserView) string {
	return textfile.Printable(cmp.Or(user.Username, user.Email, user.Subject))
}

// count groups a number's digits.
func count(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// sentence makes one of an error's words.
func sentence(words string) string {
	words = strings.ReplaceAll(words, "\n", "; ")
	first, size := utf8.DecodeRuneInString(words)
	return textfile.Printable(string(unicode.ToUpper(first)) + strings.TrimSuffix(words[size:], ".") + ".")
}

// phrase is some words, and the command or setting that follows them.
type phrase struct{ Words, Code string }

var commandOrSetting = regexp.MustCompile(`'authglot [^']*'|\b[\w-]+\.[a-z_]+\b`)

// splitAtCode lets a page set off the commands and settings in advice that was worded for a terminal.
func splitAtCode(advice string) (phrases []phrase) {
	start := 0
	for _, match := range commandOrSetting.FindAllStringIndex(advice, -1) {
		code := strings.Trim(advice[match[0]:match[1]], "'")
		phrases = append(phrases, phrase{Words: advice[start:match[0]], Code: code})
		start = match[1]
	}
	return append(phrases, phrase{Words: advice[start:]})
}

// moment is a time in the three ways that a page shows it.
type moment struct{ Machine, Exact, Rough string }

// momentOf takes a time, or one as a listing writes it. It returns nil for none.
func momentOf(value any, now time.Time) *moment {
	at, _ := value.(time.Time)
	if text, is := value.(string); is {
		at, _ = time.Parse(time.RFC3339, text)
	}
	if at.IsZero() {
		return nil
	}
	m := &moment{admin.ShowTime(at), at.UTC().Format(time.DateTime), "just now"}
	format, span := "%d %s ago", now.Sub(at)
	if span < -time.Second {
		format, span, m.Rough = "in %d %s", -span, "within two minutes"
	}
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{time.Minute, "minutes"}, {time.Hour, "hours"}, {24 * time.Hour, "days"}} {
		if span >= 2*unit.size {
			m.Rough = fmt.Sprintf(format, span/unit.size, unit.name)
		}
	}
	if span > 60*24*time.Hour {
		m.Rough = "on " + at.UTC().Format(time.DateOnly)
	}
	return m
}
