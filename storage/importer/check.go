package importer

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// shortestDigest is the length of MD5 in base64. Anything shorter is a mark such as "*".
const shortestDigest = 22

// noRowSeen stands in a trace for the names of a learned user who has been missing from every source.
const noRowSeen = -1

func fingerprint(parts ...string) storage.Fingerprint {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return storage.Fingerprint(sum[:16])
}

// fingerprintOf is repeated in [storage.Store.ForeignToken].
func fingerprintOf(token core.TokenHash) storage.Fingerprint {
	return fingerprint("token", string(token[:]))
}

func digest(parts ...string) int64 {
	sum := fingerprint(parts...)
	return int64(binary.BigEndian.Uint32(sum[:]))
}

func stateDigest(disabled bool, until time.Time) int64 {
	return digest(strconv.FormatBool(disabled), strconv.FormatInt(until.Unix(), 10))
}

// traceOf knows a person by their id, or by their names where they have none.
func traceOf(who *storage.Person, realm, id string) storage.Trace {
	names := core.Fold(who.Username) + "\x00" + core.Fold(who.Email)
	return storage.Trace{
		Fingerprint: fingerprint(realm, cmp.Or(id, names)), Names: digest(names),
		// Not the password: any digest of a weak hash would help to guess it.
		State: stateDigest(who.Disabled, who.DisabledUntil),
	}
}

// read checks all that needs no database.
func (p *planner) read(r *record) row {
	out := row{line: r.line, fault: r.fault}
	reader := rowReader{record: r, dates: &p.dates, report: p.report}
	switch {
	case r.fault != nil || r.other:
	case r.exported != nil:
		if p.native = true; p.Update || p.Sync {
			out.fault = fatal{errors.New("--update and --sync are for an old system's export, and this is our own")}
		} else {
			out.fault = out.readExported(r.exported)
			p.resealExported(&out)
		}
	case p.Realm == "":
		out.fault = fatal{errors.New("say which system the file is from, with --dialect")}
	case r.table == revokedJWTs:
		p.readRevoked(&out, &reader)
	case r.isToken():
		p.readToken(&out, &reader)
	default:
		p.mixed = p.mixed || r.mixed || r.has(fieldDevices)
		p.report.sawUsers = true
		out.person, out.fault = reader.person(&p.Options, p.in.recipe)
		if out.person != nil {
			p.describe(&out, &reader)
			p.readAccepted(&out, r)
		}
	}
	if out.person != nil && out.fault == nil {
		out.fault = p.check(r.line, out.person)
	}
	if out.fault != nil && out.token == nil && p.idOf(&out) == "" {
		p.hasUnknownRows = true
	}
	return out
}

// describe notes what a user's row tells, and what is remembered of it.
func (p *planner) describe(out *row, r *rowReader) {
	who := out.person
	if r.isBEdita() && !p.in.hasGroups {
		r.note("BEdita's groups are missing here, so its users in no group, whom it refuses, come in enabled: import from its database, without --query")
	}
	out.tells = r.tells(who) | core.DetailClaims | core.DetailDates
	out.trace = traceOf(who, p.Realm, who.IDs[p.Realm].Text)
	if who.NeedsFactor && !p.in.ignoresSecrets {
		out.secrets, out.isObject = r.secrets(), r.isObject
		who.Factor = out.secrets.sealed(p.Vault)
	}
	if !who.NeedsFactor && r.ignoredFactor != "" {
		p.factorNotes.add(noteIgnored(r.ignoredFactor), who.Name())
	}
	if r.isObject && !r.tellsFactor() && !p.in.ignoresSecrets {
		out.omitsFactor = true
		out.tells |= core.DetailFactor // if other rows have secrets
	}
	if !p.Sync {
		return
	}
	p.report.sawClaims = p.report.sawClaims || r.has(fieldClaims)
	if r.has(fieldClaims) && len(who.Claims) == 0 {
		who.Claims = noClaims
	}
	if _, unreadable := p.Hasher.Inspect(who.PasswordHash); unreadable != nil {
		r.note("some hashes cannot be read: of those users, only the ones whose password was learned can log in")
		out.hasUnreadHash = true
		out.hasBareDigest = len(who.PasswordHash) >= shortestDigest && !strings.ContainsAny(who.PasswordHash, "${")
		who.PasswordHash = ""
	}
}

func (p *planner) check(line int, who *storage.Person) error {
	if err := who.Validate(); err != nil {
		return err
	}
	if _, err := p.Hasher.Inspect(who.PasswordHash); err != nil {
		return err
	}
	values := []unique{{"username", core.Fold(who.Username), who.Username}, {"e-mail address", core.Fold(who.Email), who.Email}, {"subject", who.Subject, ""}}
	for realm, id := range who.IDs {
		values = append(values, unique{"id in " + realm, id.Text, ""})
	}
	return p.claims.take(p.in.unit, line, cmp.Or(who.IDs[p.Realm].Text, who.Subject), values)
}
