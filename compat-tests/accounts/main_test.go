// Package accounts tests the rules about users, passwords and tokens, in every dialect.
package accounts

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
