// Package databases tests both databases, several instances, crashes and restores.
package databases

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
