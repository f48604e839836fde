package draft

import (
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// edit is what a request changes in its user's own profile.
type edit struct {
	fields map[string]field // by role
	// hasMore is true if it also does what a file cannot.
	hasMore bool
}

// sentField is a field of an edit's body.
type sentField struct {
	field
	v *visit
}

const noRole = "none"

// The keys of an answer are too loose here: a billing_email is not the account's.
var (
	newEmailKey = format.Names(`^(new_)?(e_?)?mail(_?address)?$`)
	newFirstKey = format.Names(`^(first|given|fore)_?name$`)
	newLastKey  = format.Names(`^(last|family|sur)_?name$`)
	formKey     = format.Names(`^(method|commit|utf8|authenticity_token)$`)
)

func labelled(key format.FieldNames) func(sentField) bool {
	return func(f sentField) bool { return key.MatchString(f.label()) }
}

// editRoles say what a field of an edit is. A file cannot edit one that has no role.
var editRoles = []choice[sentField]{
	{"a part of the form", noRole, func(f sentField) bool {
		isToken := slices.ContainsFunc(f.v.shown, func(s showing) bool { return s.field == f.field })
		return isToken || formKey.MatchString(f.label()) || format.CSRFName.MatchString(f.label())
	}},
	{"a member of something else", "", func(f sentField) bool {
		keys := strings.Split(f.name, ".")
		return slices.ContainsFunc(keys[:len(keys)-1], func(key string) bool { return !userKey.MatchString(key) && !wrapperKey.MatchString(key) })
	}},
	{"the present password", "old_password", func(f sentField) bool {
		return format.PasswordField.MatchString(f.label()) && oldKey.MatchString(f.label())
	}},
	{"an address that waits for its confirmation", "", func(f sentField) bool {
		return newEmailKey.MatchString(f.label()) && holds(f.v.body, func(n *node) bool {
			return newEmailKey.MatchString(n.key) && !f.v.leftOut[n.key] && n.text() != "" && !same(f.text, n.text())
		})
	}},
	{"an address", "email", labelled(newEmailKey)},
	{"a username", "username", func(f sentField) bool {
		names := f.v.shown[0].session.loginNames()
		return usernameKey.MatchString(f.label()) || names != nil && names[0].label() == f.label()
	}},
	{"a first name", "first_name", labelled(newFirstKey)},
	{"a last name", "last_name", labelled(newLastKey)},
	{"a full name", "full_name", labelled(fullNameKey)},
}

// findEdits drafts an edit only if a file can do all that its route was seen to do.
func (s *findings) findEdits() {
	for _, v := range s.visits {
		if s.isOnOwnProfile(v) {
			v.edit = readEdit(v)
			s.followNames(v)
		}
	}
	for _, v := range s.visits {
		if v.edit != nil && !s.any(v.doesMoreOnRoute) {
			v.action = actEditProfile
		}
	}
}

func (v *visit) doesMoreOnRoute(other *visit) bool {
	isPlainEdit := other.edit != nil && !other.edit.hasMore
	return other.Method == v.Method && other.pathWithoutIDs() == v.pathWithoutIDs() && other.Succeeded() && !other.saysNo() && !isPlainEdit
}

// isOnOwnProfile is true for a change on the current user's path, or with that path's answer.
func (s *findings) isOnOwnProfile(v *visit) bool {
	isChange := v.Method == http.MethodPut || v.Method == http.MethodPatch
	if !isChange || v.action != "" || !v.Succeeded() || v.saysNo() || v.showing(access) == nil || !v.hasLiveToken() || v.isAboutFactors() {
		return false
	}
	namesRecord := slices.ContainsFunc(v.segments(), func(segment string) bool {
		return likeAnID.MatchString(segment) && !holds(v.body, func(n *node) bool { return ownIDKey.MatchString(n.key) && n.text() == segment })
	})
	return s.any(func(current *visit) bool {
		isOwn := current.action == actCurrentUser && current.person == v.person
		return isOwn && (current.URL.Path == v.URL.Path || !namesRecord && isSameRecord(current.body, v.body))
	})
}

// isSameRecord is true for two answers with the same members, and the same ids or the same address.
func isSameRecord(a, b *node) bool {
	var hasProof bool
	for n := range leaves(a) {
		isAlike := func(other *node) bool { return other.path() == n.path() }
		isEqual := holds(b, func(other *node) bool { return isAlike(other) && equal(other, n) })
		isID := ownIDKey.MatchString(n.key) || isUserID(n)
		if !n.isInList() && (!holds(b, isAlike) || isID && !isEqual) {
			return false
		}
		hasProof = hasProof || isEqual && (isID || emailKey.MatchString(n.key) || usernameKey.MatchString(n.key))
	}
	return hasProof
}

// readEdit returns nil if the request has none of the user's names.
func readEdit(v *visit) *edit {
	e := &edit{fields: map[string]field{}, hasMore: holds(v.sentJSON(), func(n *node) bool { return n.isList || n.isInList() })}
	var hasName bool
	for _, f := range v.fields {
		if f.in != inBody {
			continue
		}
		switch role := choose(editRoles, sentField{field: f, v: v}); {
		case role == noRole:
		case role == "" || e.fields[role].in != "":
			e.hasMore = true
			hasName = hasName || newEmailKey.MatchString(f.label())
		default:
			e.fields[role] = f
			hasName = hasName || role != "old_password"
		}
	}
	if !hasName {
		return nil
	}
	return e
}

// followNames keeps someone who logs in by their new name from counting as a second person.
func (s *findings) followNames(v *visit) {
	if v.edit == nil {
		return
	}
	for role, f := range v.edit.fields {
		if role != "old_password" && f.text != "" {
			v.person.edited[f.text] = role
		}
	}
	for _, later := range s.after(v) {
		p := later.person
		if p != nil && p != v.person && (same(p.email, v.edit.fields["email"].text) || same(p.username, v.edit.fields["username"].text)) {
			later.person = v.person
		}
	}
	s.people = slices.DeleteFunc(s.people, func(p *person) bool {
		return !s.any(func(other *visit) bool { return other.person == p })
	})
}

func (v *visit) addEdited() {
	if v.action != actEditProfile {
		return
	}
	for role, f := range v.edit.fields {
		v.route.add(role, f)
	}
}

// editNote says what it costs that an edit is left to the application.
func (w *writer) editNote() []string {
	i := slices.IndexFunc(w.visits, func(v *visit) bool { return v.edit != nil && !w.serves(v) })
	if i < 0 {
		return nil
	}
	return []string{
		w.inShort(w.visits[i]) + " edits the user's names or address, but it also does what a file cannot, so it is not drafted as edit_profile.",
		"authglot does not learn of such an edit: in alone, the user keeps their old names here, and logs in by the old address.",
		"Give the names a route of their own, or have your application tell authglot through the admin API.",
	}
}
