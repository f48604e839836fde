package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/authglot/authglot/cmd/authglot/internal/settings"
)

// commonFlags come first, in this order.
var commonFlags = []string{"demo", "listen", "db", "config", "dialects", "dialect-files", "upstream", "public-url", "admin-listen"}

// subjects sorts the other settings that belong to no dialect. The first that fits counts.
var subjects = []struct {
	title string
	flags *regexp.Regexp
}{
	{"TLS, proxies and timeouts", regexp.MustCompile(`^(tls|cors|trusted|read|shutdown)-`)},
	{"The gateway to your application", regexp.MustCompile(`^gateway-`)},
	{"The old server", regexp.MustCompile(`^(legacy|refuse-old-server)-`)},
	{"The admin API and webhooks", regexp.MustCompile(`^(admin|webhook)-`)},
	{"Passwords", regexp.MustCompile(`^(password|hash)-`)},
	{"Second factors", regexp.MustCompile(`^factor-`)},
	{"Lockout and limits", regexp.MustCompile(`^(lockout|limits)-`)},
	{"Mail", regexp.MustCompile(`^smtp-`)},
	{"Logs and metrics", regexp.MustCompile(`^(log|metrics|audit)-`)},
	{"The database and the cache", regexp.MustCompile(`^(db|token|purge)-`)},
}

const firstTitle = "Flags"

// printGroupedUsage is the usage of a command that has a flag for every setting.
func (p *program) printGroupedUsage(cmd *cobra.Command) error {
	titles := []string{firstTitle}
	for _, subject := range subjects {
		titles = append(titles, subject.title)
	}
	groups := map[string]*pflag.FlagSet{}
	add := func(flag *pflag.Flag) {
		title := p.subjectOf(flag)
		if groups[title] == nil {
			groups[title] = &pflag.FlagSet{}
		}
		if groups[title].Lookup(flag.Name) == nil {
			groups[title].AddFlag(flag)
		}
		if !slices.Contains(titles, title) {
			titles = append(titles, title)
		}
	}
	cmd.Flags().AddFlagSet(cmd.InheritedFlags())
	for _, name := range commonFlags {
		if flag := cmd.Flags().Lookup(name); flag != nil {
			add(flag)
		}
	}
	cmd.Flags().VisitAll(add)
	text := "Usage:\n  " + cmd.UseLine() + "\n"
	if cmd.HasExample() {
		text += "\nExamples:\n" + cmd.Example + "\n"
	}
	for _, title := range titles {
		if groups[title] != nil {
			text += "\n" + title + ":\n" + groups[title].FlagUsages()
		}
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text)
	return err
}

func (p *program) subjectOf(flag *pflag.Flag) string {
	if !settings.IsFlag(flag) || slices.Contains(commonFlags, flag.Name) {
		return firstTitle
	}
	if section, _, _ := strings.Cut(flag.Name, "-"); p.origins[section] != "" {
		return "The dialect " + section
	}
	for _, subject := range subjects {
		if subject.flags.MatchString(flag.Name) {
			return subject.title
		}
	}
	return "Other settings"
}
