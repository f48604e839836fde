package operations

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var (
	// settingName is a word with a dot or an underscore in it. The doctor writes @key for DIALECT.key.
	settingName = regexp.MustCompile(`@[a-z_]+|[\w/]+([._][a-z]+)+`)
	settingList = regexp.MustCompile(`@\{.*?\}`)
)

// sentencesIn returns the string literals of a Go file that have several words.
func sentencesIn(t *testing.T, file string) (sentences []string) {
	t.Helper()
	tree, err := parser.ParseFile(token.NewFileSet(), file, nil, 0)
	Check(t, err)
	ast.Inspect(tree, func(node ast.Node) bool {
		literal, isLiteral := node.(*ast.BasicLit)
		if isLiteral && strings.HasPrefix(literal.Value, `"`) && strings.Contains(literal.Value, " ") {
			sentences = append(sentences, literal.Value)
		}
		return true
	})
	return sentences
}

func settingsNamedIn(sentence string) (names []string) {
	sentence = settingList.ReplaceAllStringFunc(sentence, func(list string) string {
		return "@" + strings.ReplaceAll(strings.Trim(list, "@{}"), " ", " @")
	})
	for _, name := range settingName.FindAllString(sentence, -1) {
		if !strings.HasPrefix(name, "docs/") {
			names = append(names, strings.Replace(name, "@", "DIALECT.", 1))
		}
	}
	return names
}

func TestStatusAndDoctorAdviseOnlySettingsThatExist(t *testing.T) {
	t.Parallel()
	exists := map[string]bool{}
	for key := range shownSettings(NewSite(t)) {
		if section, rest, _ := strings.Cut(key, "."); slices.Contains(Dialects, section) {
			key = "DIALECT." + rest
		}
		exists[key] = true
	}
	files, err := filepath.Glob("../../cmd/authglot/internal/readiness/*.go")
	Check(t, err)
	var all []string
	for _, file := range files {
		for _, sentence := range sentencesIn(t, file) {
			all = append(all, settingsNamedIn(sentence)...)
		}
	}
	Contains(t, strings.Join(all, " "), "gateway.closed_paths", "DIALECT.trial_users", "refuse_old_server_tokens", "DIALECT.prefixes")
	Equal(t, "settings that do not exist", slices.DeleteFunc(all, func(name string) bool { return exists[name] }), []string{})
}
