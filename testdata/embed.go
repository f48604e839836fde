// Package testdata holds the fixtures that are built into "authglot conform".
package testdata

import (
	"embed"
	"io/fs"
)

//go:embed */*.yaml
var fixtures embed.FS

// Fixtures returns the built-in fixtures, in a folder per dialect.
func Fixtures() fs.FS { return fixtures }
