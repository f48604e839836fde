// Package wire tests what the five dialects answer, and how they are mounted.
package wire

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
