package importer

import (
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// tells returns the details that a record has columns for.
func (r *record) tells(who *storage.Person) storage.Details {
	tells := storage.DetailPassword | storage.DetailBlock
	for detail, has := range map[storage.Details]bool{
		storage.DetailUsername: who.Username != "", storage.DetailEmail: r.has(fieldEmail) && (who.Email != "" || who.Username != ""),
		storage.DetailFirstName: r.has(fieldFirstName) || r.has(fieldFullName), storage.DetailLastName: r.has(fieldLastName),
		core.DetailFactor: r.tellsFactor(), core.DetailClaims: r.has(fieldClaims),
	} {
		if has {
			tells |= detail
		}
	}
	return tells
}
