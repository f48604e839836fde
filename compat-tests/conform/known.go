package conform

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/core/textfile"
)

// KnownDifferences are shown, but fail no run.
type KnownDifferences []knownDifference

// In each pattern, * stands for any text. A missing one matches all.
type knownDifference struct {
	Scenario string `yaml:"scenario"`
	Step     string `yaml:"step"`
	Field    string `yaml:"field"`
	Reason   string `yaml:"reason"`
}

// LoadKnown reads a YAML list of known differences.
func LoadKnown(path string) (KnownDifferences, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var known KnownDifferences
	if err := format.DecodeStrictly(text, &known); err != nil {
		return nil, format.Located(path, err)
	}
	for i, k := range known {
		if k.Reason == "" || k.Scenario == "" && k.Field == "" {
			return nil, fmt.Errorf("%s: entry %d needs a reason, and a scenario or a field", path, i+1)
		}
	}
	return known, nil
}

func (known KnownDifferences) reason(scenario string, d Difference) string {
	_, stepName, _ := strings.Cut(d.Step, ": ")
	for _, k := range known {
		if glob(k.Scenario, scenario) && glob(k.Field, d.Field) && (glob(k.Step, stepName) || glob(k.Step, d.Step)) {
			return k.Reason
		}
	}
	return ""
}

func glob(pattern, text string) bool {
	source := strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")
	return pattern == "" || regexp.MustCompile("^"+source+"$").MatchString(text)
}
