package restauth

import (
	"context"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	maxUsernameLength = 150
	usernameTaken     = "A user with that username already exists."
	usernameInvalid   = "Enter a valid username. This value may contain only letters, numbers, and @/./+/-/_ characters."
)

var notInUsername = regexp.MustCompile(`[^\pL\pN_.@+-]`)

// withoutAccents is a name as MySQL's usual collations compare it.
func withoutAccents(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(name))
}

// nameTaken says whether anyone but the owner has a name in either field. It also looks for the name without
// its accents: a backend that finds its user by the username claim may well take "ádmin" for "admin".
func (d *dialect) nameTaken(ctx context.Context, name, owner string) (bool, error) {
	taken, err := d.Realm.NameTaken(ctx, name, owner)
	if plain := withoutAccents(name); err == nil && !taken && plain != name {
		return d.Realm.NameTaken(ctx, plain, owner)
	}
	return taken, err
}

// readFreeEmail reads an address that nobody but its owner may have. It is
// checked here so that the error joins those of the other fields; the database has the last word.
func (d *dialect) readFreeEmail(ctx context.Context, f *form, r rule, owner, taken string) (string, error) {
	r.email, r.maxLength = true, maxEmailLength
	email, ok := f.read(emailField, r)
	if !ok {
		return "", nil
	}
	ask := d.Realm.EmailTaken
	if d.settings.hasUsernames() {
		ask = d.nameTaken // or a login by either would have two users to choose from
	}
	isTaken, err := ask(ctx, email, owner)
	if isTaken {
		f.reject(emailField, taken)
	}
	return email, err
}

// checkUsername is to a username what readFreeEmail is to an address.
func (d *dialect) checkUsername(ctx context.Context, f *form, username, owner string) error {
	if notInUsername.MatchString(username) {
		// The model's own validator runs before those of the field.
		f.errors[usernameField] = append([]string{usernameInvalid}, f.errors[usernameField]...)
	}
	if f.errors[usernameField] != nil {
		return nil
	}
	taken, err := d.nameTaken(ctx, username, owner)
	if taken {
		f.reject(usernameField, usernameTaken)
	}
	return err
}

// inventUsername makes one from the address, for someone who registers without.
func (d *dialect) inventUsername(ctx context.Context, email string) (string, error) {
	const suffixLength = 6
	local, _, _ := strings.Cut(email, "@")
	name := strings.ToLower(notInUsername.ReplaceAllString(local, ""))
	if name = name[:min(len(name), maxUsernameLength-suffixLength)]; name == "" {
		name = "user"
	}
	taken, err := d.nameTaken(ctx, name, "")
	if taken {
		name += strconv.Itoa(rand.IntN(1e6))
	}
	return name, err
}
