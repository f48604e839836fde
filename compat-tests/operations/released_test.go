package operations

import (
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const releasedSurface = "../../testdata/released/surface.txt"

var release = flag.Bool("release", false, "make the present Go API, commands, flags, settings and routes the ones to keep")

var (
	helpCommands = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	helpFlag     = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+)( [a-zA-Z]+)?`)
)

// commandSurface lists a command, its flags with their types, and the commands below it, as --help shows them.
func commandSurface(site *Site, command ...string) []string {
	help, name := site.Run(append(command, "--help")...), strings.Join(append([]string{"authglot"}, command...), " ")
	lines := []string{"command " + name}
	_, flags, _ := strings.Cut(help, "Flags:\n")
	for _, found := range helpFlag.FindAllStringSubmatch(flags, -1) {
		lines = append(lines, "flag "+name+" "+found[1]+found[2])
	}
	if below := helpCommands.FindStringSubmatch(help); below != nil {
		for line := range strings.Lines(below[1]) {
			lines = append(lines, commandSurface(site, append(slices.Clone(command), strings.Fields(line)[0])...)...)
		}
	}
	return lines
}

func TestNoReleasedCommandFlagSettingOrRouteIsGone(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Env = nil
	present := commandSurface(site)
	for _, s := range Decode[[]map[string]string](t, site.Run("config", "show", "--json", "--db", "authglot.db")) {
		present = append(present, "setting "+s["key"]+" "+s["env"]+"="+s["value"])
	}
	for _, r := range Decode[[]map[string]string](t, site.Run("routes", "--json")) {
		present = append(present, strings.TrimSpace("route "+r["method"]+" "+r["path"]+" "+r["dialect"]))
	}
	keepsAll(t, releasedSurface, present)
}

// keepsAll fails for each line of a released list that is no longer present.
func keepsAll(t *testing.T, list string, present []string) {
	t.Helper()
	for line := range strings.SplitSeq(strings.TrimSpace(Read(t, list)), "\n") {
		if !slices.Contains(present, line) {
			t.Errorf("released, and now gone or changed: %s", line)
		}
	}
	if *release && !t.Failed() {
		slices.Sort(present)
		Check(t, os.WriteFile(list, []byte(strings.Join(present, "\n")+"\n"), 0o600))
	}
}
