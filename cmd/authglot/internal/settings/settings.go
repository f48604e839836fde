// Package settings fills tagged structs from a YAML file, the environment and
// flags, each of which beats the one before.
//
// A field's tags are: key (its name; "." merges a struct into its parent), help,
// secret (never shown, never a flag, and readable from a file), env (a second
// variable, with an optional unit after a comma) and values (a named set of
// valid items, for the caller to check).
package settings

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

const (
	envPrefix  = "AUTHGLOT_"
	fileSuffix = "_file"
)

// Setting is one value.
type Setting struct {
	Key    string // such as "restauth.secret"
	Help   string
	Secret bool
	Values string
	Source string // where the value came from

	alias, aliasUnit string
	field            reflect.Value
	spelled          bool // its source gave more than the empty text
}

// Env returns the setting's environment variable.
func (s *Setting) Env() string { return envName(s.Key) }

func envName(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

func flagName(key string) string { return strings.NewReplacer(".", "-", "_", "-").Replace(key) }

// Items returns the value of a list setting.
func (s *Setting) Items() []string {
	items, _ := s.field.Interface().([]string)
	return items
}

// NamesNothing says whether a list was given with no items, as "[]" or "," are. The empty text means "unset" instead.
func (s *Setting) NamesNothing() bool { return s.spelled && len(s.Items()) == 0 }

// Set is all the settings of a program.
type Set struct {
	All []*Setting

	files map[string]func() ([]byte, error) // each is read once, since it may be a pipe
}

// HasSection says whether a name is that of a setting, or of a group of them.
func (set *Set) HasSection(name string) bool { return slices.Contains(set.names(""), name) }

// Add takes in the fields of the struct that target points to, under a section, or at the top if that is "".
func (set *Set) Add(section string, target any) error {
	return set.addStruct(section, reflect.ValueOf(target).Elem())
}

func (set *Set) addStruct(section string, value reflect.Value) error {
	for info, field := range value.Fields() {
		key := info.Tag.Get("key")
		if info.Anonymous && key == "" {
			key = "."
		}
		if key == "" {
			continue
		}
		key = strings.Trim(section+"."+key, ".")
		if field.Kind() == reflect.Pointer && field.Type().Elem().Kind() == reflect.Struct {
			if field = field.Elem(); !field.IsValid() { // a group of settings that this value lacks
				continue
			}
		}
		if field.Kind() == reflect.Struct {
			if err := set.addStruct(key, field); err != nil {
				return err
			}
			continue
		}
		if !field.CanSet() || typeName(field) == "" {
			return fmt.Errorf("setting %s must be an exported string, bool, int, time.Duration or []string", key)
		}
		for _, other := range set.All {
			if other.Env() == envName(key) || strings.HasPrefix(key, other.Key+".") {
				return fmt.Errorf("setting %s clashes with %s", key, other.Key)
			}
		}
		alias, unit, _ := strings.Cut(info.Tag.Get("env"), ",")
		set.All = append(set.All, &Setting{
			Key: key, Help: info.Tag.Get("help"), Secret: info.Tag.Get("secret") != "", Values: info.Tag.Get("values"),
			Source: "default", alias: alias, aliasUnit: unit, field: field,
		})
	}
	return nil
}

// keys returns the keys that give the setting a value.
func (s *Setting) keys() []string {
	if s.Secret {
		return []string{s.Key, s.Key + fileSuffix}
	}
	return []string{s.Key}
}
