package textfile

import (
	"regexp"
	"strings"
)

// lineStart matches a line of YAML up to its value: the indent, a dash, or a key and its colon.
var lineStart = regexp.MustCompile(`^[\s\x{a0}]*(-[\s\x{a0}]+)?([\w.-]+[\s\x{a0}]*:[\s\x{a0}]*)?`)

// OddBlank returns the first line that has a tab, or a no-break space, where YAML wants spaces; or 0. It also names the character.
func OddBlank(text []byte, blank string) (line int, name string) {
	for i, line := range strings.Split(string(text), "\n") {
		if strings.Contains(lineStart.FindString(line), blank) {
			return i + 1, map[string]string{"\t": "a tab", "\u00a0": "a no-break space"}[blank]
		}
	}
	return 0, ""
}
