package importer

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/core/password"
)

const recipeTerm = `password|site_salt|salt|"[^"]*"|'[^']*'`

var (
	recipeForm  = regexp.MustCompile(`(?i)^\s*(md5|sha-?(?:1|256|512))\s*\(\s*((?:` + recipeTerm + `)(?:\s*\+\s*(?:` + recipeTerm + `))*)\s*\)\s*$`)
	recipeTerms = regexp.MustCompile(`(?i)` + recipeTerm)
	digestBytes = map[string]int{"md5": 16, "sha1": 20, "sha256": 32, "sha512": 64}
)

// recipe says how an old system made its hashes of one round. The zero value is no recipe.
type recipe struct {
	algorithm string
	terms     []string
	siteSalt  string
}

// parseRecipe does not quote its input, which may hold a salt.
func parseRecipe(text, siteSalt string) (recipe, error) {
	if text == "" && siteSalt == "" {
		return recipe{}, nil
	}
	m := recipeForm.FindStringSubmatch(text)
	if m == nil {
		return recipe{}, errors.New(`--hash must be like 'sha1(salt+password)': md5, sha1, sha256 or sha512 of password, salt, site_salt and "text", joined by +`)
	}
	r := recipe{algorithm: strings.ToLower(strings.Replace(m[1], "-", "", 1)), siteSalt: siteSalt}
	passwords := 0
	for _, term := range recipeTerms.FindAllString(m[2], -1) {
		if !strings.ContainsAny(term, `"'`) {
			term = strings.ToLower(term)
		}
		if r.terms = append(r.terms, term); term == "password" {
			passwords++
		}
	}
	switch {
	case passwords != 1:
		return r, errors.New("--hash must name the password once")
	case siteSalt == "" && r.uses("site_salt"):
		return r, errors.New("--hash names site_salt: give it with --salt or AUTHGLOT_IMPORT_SALT")
	case siteSalt != "" && !r.uses("site_salt") && !r.uses("salt"):
		return r, errors.New("--salt is given, but --hash names no salt")
	}
	return r, nil
}

func (r recipe) uses(term string) bool { return slices.Contains(r.terms, term) }

// hashOf returns a row's hash, spelled so that it carries its recipe.
func (r recipe) hashOf(row *record) (string, error) {
	hash, salt := row.text(fieldHash), row.text(fieldSalt)
	switch {
	case salt != "" && !r.uses("salt"):
		return "", fatal{errors.New("there is a salt beside the password hashes: say how they were made, as in " +
			"--hash 'md5(salt+password)', or ignore the salt with --column salt=")}
	case r.algorithm == "":
		return hash, nil
	case !r.uses("salt"):
	case row.has(fieldSalt) && r.siteSalt != "" && !r.uses("site_salt"):
		return "", fatal{errors.New("there is both a salt column and --salt: in --hash, call the first salt and the second site_salt")}
	case !row.has(fieldSalt) && (r.siteSalt == "" || r.uses("site_salt")):
		return "", fatal{errors.New("--hash names a salt, but there is none: give --column salt=NAME, or --salt if the whole site has one")}
	case !row.has(fieldSalt):
		salt = r.siteSalt
	}
	sum, err := hex.DecodeString(strings.TrimPrefix(strings.TrimPrefix(hash, `\x`), "0x"))
	isHex := err == nil
	if !isHex {
		sum, _ = base64.StdEncoding.DecodeString(hash) // what is neither has the wrong length below
	}
	if len(sum) != digestBytes[r.algorithm] {
		// A table can hold newer hashes too, which say what they are.
		if kind := password.Kind(hash); kind != "unreadable" && (!isHex || hash == "") {
			return hash, nil
		}
		return "", fmt.Errorf("its password hash is no %s in hex or base64, as --hash says", r.algorithm)
	}
	var around [2][]byte
	side := &around[0]
	for _, term := range r.terms {
		switch term {
		case "password":
			side = &around[1]
		case "salt":
			*side = append(*side, salt...)
		case "site_salt":
			*side = append(*side, r.siteSalt...)
		default:
			*side = append(*side, term[1:len(term)-1]...)
		}
	}
	encode := base64.RawURLEncoding.EncodeToString
	return fmt.Sprintf("salted_%s$%s.%s$%x", r.algorithm, encode(around[0]), encode(around[1]), sum), nil
}
